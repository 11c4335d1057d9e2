// The only place that makes a hyperdht node. Left to its defaults, one contacts public machines
// and listens on every interface.

import { lookup } from 'node:dns/promises';
import { isIPv4 } from 'node:net';
import DHT, { type Address, type Options } from 'hyperdht';
import Plugin from 'hyperdht/lib/plugin.js';
import type { PublicKey } from '../core/ids.ts';
import type { Contact } from '../core/roster.ts';
import type { Identity } from '../format/signing.ts';
import { Unreachable } from './network.ts';

export const PROTOCOL = 'pastwatch/1';

export function isLoopback(address: string): boolean {
  return address.startsWith('127.');
}

export async function resolveContact({ address, port }: Contact): Promise<Address> {
  if (isIPv4(address)) return { host: address, port };
  if (address === 'localhost') return { host: '127.0.0.1', port };
  try {
    return { host: (await lookup(address, { family: 4 })).address, port };
  } catch {
    throw new Unreachable('its name does not resolve');
  }
}

/** A URL holds addresses but connections go by key, so a host tells its key to whoever asks. */
class Greeter extends Plugin {
  constructor(private readonly key: Buffer) {
    super('pastwatch', 1);
  }

  onrequest(_: unknown, request: { reply(value: Buffer): void }): void {
    request.reply(this.key);
  }

  onpersistent(): void {}

  destroy(): void {}

  async keyAt(address: Address): Promise<PublicKey> {
    const { value } = await this.request({ command: 0 }, address).catch(() => ({ value: null }));
    if (value?.length !== 32) throw new Unreachable('no answer');
    return value.toString('hex') as PublicKey;
  }
}

export interface EngineNode {
  dht: DHT;
  keyAt: (address: Address) => Promise<PublicKey>;
}

function makeNode(identity: Identity, make: (options: Omit<Options, 'host' | 'port'>) => DHT) {
  const publicKey = Buffer.from(identity.key, 'hex');
  const keyPair = { publicKey, secretKey: Buffer.from(identity.secret) };
  const dht = make({ bootstrap: [], keyPair, maxWindow: 2048 });
  const greeter = new Greeter(publicKey);
  dht.register(greeter.name, greeter);
  return { dht, keyAt: (address: Address) => greeter.keyAt(address) };
}

/** A node that only dials out. One for loopback cannot reach, or be reached from, anywhere else. */
export function clientNode(identity: Identity, loopback: boolean): EngineNode {
  const host = loopback ? '127.0.0.1' : '0.0.0.0';
  return makeNode(identity, (base) => new DHT({ ...base, host, port: [0, 0], ephemeral: true }));
}

/** A node that others reach at exactly this address. */
export function hostNode(identity: Identity, { host, port }: Address): EngineNode {
  return makeNode(identity, (base) =>
    DHT.bootstrapper(port, host, { ...base, host, port: [port, port + 1] }),
  );
}
