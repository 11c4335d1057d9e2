import { setTimeout as sleep } from 'node:timers/promises';
import type SecretStream from '@hyperswarm/secret-stream';
import type { default as DHT, Server, ServerOptions } from 'hyperdht';
import type { PublicKey } from '../core/ids.ts';
import { errorCode } from '../system/past-error.ts';
import type { Acceptor } from './acceptor.ts';
import { ANNOUNCE_MS } from './announcer.ts';
import { heardFrom } from './client-nodes.ts';
import { Obstructed } from './obstacles.ts';

/** A node that has had no reply at all for this long is not getting UDP through. */
const FIRST_REPLY_MS = 5000;
/** Punching towards a NAT that randomises ports is a matter of chance, and can take most of this. */
const PUNCH_MS = 45_000;
/** How soon an announcement that no node took is made again. */
const RETRY_MS = 15_000;
const WITHDRAW_MS = 400;

export interface Callers {
  acceptor(): Acceptor | undefined;
  onCall(key: PublicKey): void;
}

/** This computer's node in the public DHT, for as long as it stays on one network. */
export class PublicNode {
  /** The router has a new outside address or has restarted, which nothing on this computer shows. */
  hasMoved = false;
  private server?: Server;
  private refreshDue = 0;
  /** When each topic is next to be announced. */
  private readonly due = new Map<string, number>();
  /** The address at which one node last saw this one. */
  private lastSeen?: { by: string; at: string };

  constructor(
    private readonly dht: DHT,
    private readonly confined: boolean,
  ) {}

  /** Finds a key, and punches a hole to it if need be. Throws `Obstructed`. */
  async connect(key: PublicKey): Promise<SecretStream> {
    const { dht } = this;
    const replies = dht.stats.requests.responses;
    const isCutOff = () => dht.stats.requests.responses === replies;
    let [code, hasBegunPunching] = ['', false];
    const stream = dht.connect(Buffer.from(key, 'hex'), {
      localConnection: !this.confined,
      holepunch: () => (hasBegunPunching = true),
    });
    stream.on('error', (error) => (code = errorCode(error) ?? ''));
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
      if (isCutOff()) throw new Obstructed('udp-blocked');
      // An announcement outlives its computer, and then leads to a handshake that nobody answers.
      if (/^PEER_(NOT_FOUND|CONNECTION_FAILED)$/.test(code)) throw new Obstructed('offline');
      // hyperdht has a code for two such NATs, but reports every early end as HOLEPUNCH_ABORTED.
      throw new Obstructed(dht.randomized && !hasBegunPunching ? 'random-nats' : 'no-hole');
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
    this.checkOutside().catch(() => {});

    for (const topic of due.keys()) if (!topics.includes(topic)) due.delete(topic);
    for (const topic of topics.filter((one) => now >= (due.get(one) ?? 0))) {
      due.set(topic, now + ANNOUNCE_MS);
      const query = dht.announce(Buffer.from(topic, 'hex'), dht.defaultKeyPair);
      query.finished().catch(() => due.set(topic, now + RETRY_MS));
    }
  }

  /** Takes back the key's announcement, so that callers learn at once that it is gone. */
  async withdraw(): Promise<void> {
    if (this.server) await Promise.race([this.server.close(), sleep(WITHDRAW_MS)]);
  }

  close(): Promise<void> {
    return this.dht.destroy({ force: true });
  }

  /** hyperdht itself takes half an hour to notice. The same node is asked, since a NAT may differ by flow. */
  private async checkOutside(): Promise<void> {
    const node = this.server?.relayAddresses.at(-1);
    if (!node) return;
    const by = JSON.stringify([node.host, node.port, this.dht.firewalled]);
    const { to } = await this.dht.ping(node);
    const at = `${to.host}:${to.port}`;
    this.hasMoved ||= this.lastSeen?.by === by && this.lastSeen.at !== at;
    this.lastSeen = { by, at };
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
    server
      .listen()
      .then(() => this.checkOutside())
      .catch(() => {});
    return server;
  }
}
