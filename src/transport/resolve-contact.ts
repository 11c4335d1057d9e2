import { lookup } from 'node:dns/promises';
import { isIP, isIPv4 } from 'node:net';
import { networkInterfaces } from 'node:os';
import type { Address } from 'hyperdht';
import type { Contact } from '../core/roster.ts';
import { formatContact } from '../format/text-forms.ts';
import { errorCode } from '../system/past-error.ts';
import { Unreachable } from './network.ts';

export function isLoopback(address: string): boolean {
  if (address === 'localhost' || address === '::1') return true;
  return address.startsWith('127.') && isIPv4(address);
}

/** Whether this computer is on any network that carries IPv4, as the DHT needs. */
export function hasIPv4(): boolean {
  try {
    const all = Object.values(networkInterfaces()).flatMap((some) => some ?? []);
    return all.some(({ address, family }) => family === 'IPv4' && !isLoopback(address));
  } catch {
    // A sandbox that refuses to list the interfaces may still have them.
    return true;
  }
}

/** What a name stands for now, in the version of IP that this computer would use. */
export async function addressesOf(name: string): Promise<string[]> {
  if (isIP(name)) return [name];
  if (name === 'localhost') return ['127.0.0.1'];
  for (const family of hasIPv4() ? [4, 6] : [6, 4]) {
    try {
      return (await lookup(name, { family, all: true })).map(({ address }) => address);
    } catch (error) {
      // A name server that did not answer would only be waited for again.
      if (errorCode(error) === 'EAI_AGAIN') break;
    }
  }
  return [];
}

/** Names are looked up anew for each connection, so a host may move behind its name. */
export async function resolveContact({ address, port }: Contact): Promise<Address> {
  const [host] = await addressesOf(address);
  if (!host) throw new Unreachable('its name does not resolve');
  return { host, port };
}

/** For the DHT, so it leaves out IPv6 as well as the names that do not resolve. */
export async function resolveAll(contacts: Contact[]): Promise<Address[]> {
  const addresses = await Promise.all(contacts.map((one) => resolveContact(one).catch(() => [])));
  return addresses.flat().filter(({ host }) => isIPv4(host));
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
