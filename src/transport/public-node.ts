import type SecretStream from '@hyperswarm/secret-stream';
import type { default as DHT, Server, ServerOptions } from 'hyperdht';
import type { PublicKey } from '../core/ids.ts';
import { errorCode, errorMessage } from '../system/past-error.ts';
import type { Acceptor } from './acceptor.ts';
import { ANNOUNCE_MS } from './announcer.ts';
import { heardFrom } from './client-nodes.ts';
import { type Obstacle, Obstructed } from './obstacles.ts';

/** A node that has had no reply at all for this long is not getting UDP through. */
const FIRST_REPLY_MS = 5000;
/** Punching towards a NAT that randomises ports is a matter of chance, and can take most of this. */
const PUNCH_MS = 45_000;
/** How soon an announcement that no node took is made again. */
const RETRY_MS = 15_000;

export interface Callers {
  acceptor(): Acceptor | undefined;
  onCall(key: PublicKey): void;
}

/** This computer's node in the public DHT, for as long as it stays on one network. */
export class PublicNode {
  private server?: Server;
  private refreshDue = 0;
  /** When each topic is next to be announced. */
  private readonly due = new Map<string, number>();
  private firstHost: string | null = null;

  constructor(
    private readonly dht: DHT,
    private readonly confined: boolean,
  ) {}

  /** The router has a new outside address, which nothing on this computer shows. */
  get hasMoved(): boolean {
    const { host } = this.dht;
    this.firstHost ??= host;
    return host !== null && host !== this.firstHost;
  }

  /** Finds a key, and punches a hole to it if need be. Throws `Obstructed`. */
  async connect(key: PublicKey): Promise<SecretStream> {
    const { dht } = this;
    const replies = dht.stats.requests.responses;
    const isCutOff = () => dht.stats.requests.responses === replies;
    const stream = dht.connect(Buffer.from(key, 'hex'), { localConnection: !this.confined });
    let cause: unknown;
    stream.on('error', (error) => (cause = error));
    const timers = [
      setTimeout(() => isCutOff() && stream.destroy(), FIRST_REPLY_MS),
      setTimeout(() => stream.destroy(), PUNCH_MS),
    ].map((timer) => timer.unref());
    const closed = new Promise<void>((resolve) => stream.on('close', resolve));
    try {
      await heardFrom(stream);
      return stream;
    } catch {
      await closed;
      throw new Obstructed(isCutOff() ? 'udp-blocked' : obstacleFor(cause, dht.randomized));
    } finally {
      timers.forEach(clearTimeout);
    }
  }

  /** Calls `found` with each key that has announced the topic. Throws `Obstructed` if no node answers. */
  async lookUp(topic: string, found: (key: PublicKey) => void, signal: AbortSignal): Promise<void> {
    const replies = this.dht.stats.requests.responses;
    const query = this.dht.lookup(Buffer.from(topic, 'hex'));
    const stop = () => query.destroy();
    signal.addEventListener('abort', stop);
    try {
      for await (const { peers } of query) {
        for (const { publicKey } of peers) found(publicKey.toString('hex') as PublicKey);
      }
    } catch {
      // It was stopped, or the node was closed.
    } finally {
      signal.removeEventListener('abort', stop);
    }
    if (!signal.aborted && this.dht.stats.requests.responses === replies) {
      throw new Obstructed('udp-blocked');
    }
  }

  /** Takes calls to this computer's key, and keeps the topics announced. Cheap when nothing is due. */
  keepUp(callers: Callers, topics: string[]): void {
    const { dht, due } = this;
    if (dht.destroyed) return;
    const now = performance.now();
    if (!this.server) {
      this.server = this.serve(callers);
      this.refreshDue = now + RETRY_MS;
    } else if (this.server.relayAddresses.length === 0 && now >= this.refreshDue) {
      // Left to itself it would wait five minutes, or for good if it believes itself offline.
      this.refreshDue = now + RETRY_MS;
      dht.health.reset();
      this.server.refresh();
    }

    for (const topic of due.keys()) if (!topics.includes(topic)) due.delete(topic);
    for (const topic of topics.filter((one) => now >= (due.get(one) ?? 0))) {
      due.set(topic, now + ANNOUNCE_MS);
      const query = dht.announce(Buffer.from(topic, 'hex'), dht.defaultKeyPair);
      query.finished().catch(() => due.set(topic, now + RETRY_MS));
    }
  }

  close(): Promise<void> {
    return this.dht.destroy({ force: true });
  }

  private serve(callers: Callers): Server {
    const options: ServerOptions = {
      shareLocalAddress: !this.confined,
      firewall: (_key, _handshake, { host }) => !callers.acceptor()?.connections.makeRoom(host),
    };
    const server = this.dht.createServer(options, (stream) => {
      stream.on('error', () => {});
      if (!callers.acceptor()?.takeStream(stream)) return stream.destroy();
      callers.onCall(stream.remotePublicKey.toString('hex') as PublicKey);
    });
    server.listen().catch(() => {});
    return server;
  }
}

function obstacleFor(error: unknown, isOwnNatRandom: boolean): Obstacle {
  const code = errorCode(error);
  // An announcement outlives its computer, and then leads to a handshake that nobody answers.
  if (code === 'PEER_NOT_FOUND' || code === 'PEER_CONNECTION_FAILED') return 'offline';
  // The far end mostly notices first, and then gives up with a plain refusal, its code 1.
  const gaveUp = code === 'REMOTE_ABORTED' && errorMessage(error).endsWith('code 1');
  const areBothRandom = code === 'HOLEPUNCH_DOUBLE_RANDOMIZED_NATS' || (gaveUp && isOwnNatRandom);
  return areBothRandom ? 'random-nats' : 'no-hole';
}
