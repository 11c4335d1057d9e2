import { lookup } from 'node:dns/promises';
import { isIPv4 } from 'node:net';
import type { Address } from 'hyperdht';
import type { Contact } from '../core/roster.ts';
import { formatContact } from '../format/text-forms.ts';
import { Unreachable } from './network.ts';

export function isLoopback(address: string): boolean {
  return address === 'localhost' || (address.startsWith('127.') && isIPv4(address));
}

/** Names are looked up anew for each connection, so a host may move behind its name. */
export async function resolveContact({ address, port }: Contact): Promise<Address> {
  if (isIPv4(address)) return { host: address, port };
  if (address === 'localhost') return { host: '127.0.0.1', port };
  try {
    return { host: (await lookup(address, { family: 4 })).address, port };
  } catch {
    throw new Unreachable('its name does not resolve');
  }
}

/** Leaves out the names that do not resolve. */
export async function resolveAll(contacts: Contact[]): Promise<Address[]> {
  const addresses = await Promise.all(contacts.map((one) => resolveContact(one).catch(() => [])));
  return addresses.flat();
}

const RESOLVE_AGAIN_MS = 60_000;

/** Spares the name server when the same contacts are wanted every few seconds. */
export class RecentAddresses {
  private last?: { names: string; time: number; addresses: Promise<Address[]> };

  of(contacts: Contact[]): Promise<Address[]> {
    const [names, time] = [contacts.map(formatContact).join(), performance.now()];
    if (this.last?.names !== names || time - this.last.time >= RESOLVE_AGAIN_MS) {
      this.last = { names, time, addresses: resolveAll(contacts) };
    }
    return this.last.addresses;
  }
}
