// The only place that makes a hyperdht node. Left to its defaults, one contacts public machines
// and listens on every interface.

import DHT, { type Address, type Options } from 'hyperdht';
import { BOOTSTRAP_NODES } from 'hyperdht/lib/constants.js';
import Plugin from 'hyperdht/lib/plugin.js';
import type { PublicKey } from '../core/ids.ts';
import type { Contact } from '../core/roster.ts';
import type { Identity } from '../format/signing.ts';
import { formatContact } from '../format/text-forms.ts';
import { keyPairOf } from './key-pair.ts';
import { Unreachable } from './network.ts';

const GREETER_FORMAT = 1;

/** How many requests may be in flight, and how many records of each kind strangers may store. */
const SIZES = { maxWindow: 2048, maxSize: 8192 };

/** Often enough for a NAT that forgets a UDP flow after 30 s. */
const KEEP_ALIVE_MS = 12_000;

/** A URL holds addresses but connections go by key, so a host tells its key to whoever asks. */
class Greeter extends Plugin {
  constructor(private readonly key: Buffer) {
    super('pastwatch', GREETER_FORMAT);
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
  /** Bound to loopback, so that it cannot reach, or be reached from, anywhere else. */
  confined: boolean;
  keyAt: (address: Address) => Promise<PublicKey>;
}

async function makeNode(
  identity: Identity,
  host: string,
  make: (options: Omit<Options, 'port'>) => DHT,
): Promise<EngineNode> {
  const keyPair = keyPairOf(identity);
  const dht = make({ host, bootstrap: [], keyPair, ...SIZES });
  const greeter = new Greeter(keyPair.publicKey);
  dht.register(greeter.name, greeter);
  try {
    // With no node to ask, this only binds the sockets.
    await dht.fullyBootstrapped();
  } catch (error) {
    await dht.destroy({ force: true }).catch(() => {});
    throw error;
  }
  return {
    dht,
    confined: host.startsWith('127.'),
    keyAt: (address) => greeter.keyAt(address),
  };
}

/** A node that nobody can dial directly: a member's, or that of a host behind NAT. */
export function clientNode(identity: Identity, confined: boolean): Promise<EngineNode> {
  const host = confined ? '127.0.0.1' : '0.0.0.0';
  return makeNode(identity, host, (base) => new DHT({ ...base, port: [0, 0], ephemeral: true }));
}

/**
 * A node in the public DHT, or in the one that `contacts` lead to. It stores nothing for others, and
 * has no greeter, so it looks like any other user of hyperdht.
 */
export function publicNode(identity: Identity, contacts: Contact[] | null, confined: boolean): DHT {
  return new DHT({
    host: confined ? '127.0.0.1' : '0.0.0.0',
    port: [0, 0],
    bootstrap: contacts?.map(formatContact) ?? BOOTSTRAP_NODES,
    keyPair: keyPairOf(identity),
    ephemeral: true,
    connectionKeepAlive: KEEP_ALIVE_MS,
    ...SIZES,
  });
}

/** A node that listens on `bind`, and that others reach at exactly this address. */
export function hostNode(
  identity: Identity,
  { host, port }: Address,
  bind: string,
): Promise<EngineNode> {
  return makeNode(identity, bind, (base) =>
    DHT.bootstrapper(port, host, { ...base, port: [port, port + 1] }),
  );
}
