import type SecretStream from '@hyperswarm/secret-stream';
import type { Address, Server } from 'hyperdht';
import type { ProjectId } from '../core/ids.ts';
import type { Contact } from '../core/roster.ts';
import { topicOf } from '../format/link-messages.ts';
import type { EngineNode } from './engine.ts';
import type { InboundConnections } from './inbound.ts';

/** How often contacts that are missing from the routing table are tried again. */
const REJOIN_MS = 30_000;
/** The DHT keeps an announcement for between 10 and 20 minutes. */
export const ANNOUNCE_MS = 9 * 60_000;

const nameOf = ({ host, port }: Address) => `${host}:${port}`;

/** Keeps a host where the DHT can find it: by its key, and by the projects that it holds. */
export class Announcer {
  private readonly server: Server;
  private listening?: Promise<unknown>;
  /** When each contact was last put into the routing table, and each project announced. */
  private readonly tried = new Map<string, number>();
  private readonly announced = new Map<ProjectId, number>();

  constructor(
    private readonly node: EngineNode,
    connections: InboundConnections,
    accept: (stream: SecretStream) => void,
    relayThrough: () => Buffer | null = () => null,
  ) {
    const firewall = (_key: Buffer, _handshake: unknown, { host }: Address) =>
      !connections.makeRoom(host);
    const options = { shareLocalAddress: !node.confined, firewall, relayThrough };
    this.server = node.dht.createServer(options, accept);
  }

  /** The nodes in its routing table. */
  nodes(): Contact[] {
    return this.node.dht.toArray().map(({ host, port }) => ({ address: host, port }));
  }

  /** Resolves when the key has been announced to the nodes that are known so far. */
  listen(): Promise<unknown> {
    return (this.listening ??= this.server.listen().catch(() => {}));
  }

  /** For when a node has restarted, and so has forgotten this one. */
  startAfresh(): void {
    this.tried.clear();
    this.announced.clear();
    this.server.refresh();
  }

  /** Cheap when nothing has changed. Meeting a lost contact again reunites a DHT that had split. */
  async keepUp(contacts: Address[], projects: ProjectId[]): Promise<void> {
    const { dht } = this.node;
    if (dht.destroyed) return;
    const now = performance.now();
    const isDue = (last: number | undefined, ms: number) => last === undefined || now - last >= ms;

    const known = new Set(dht.toArray().map(nameOf));
    const missing = contacts.filter(
      (one) => !known.has(nameOf(one)) && isDue(this.tried.get(nameOf(one)), REJOIN_MS),
    );
    for (const address of missing) {
      dht.addNode(address);
      this.tried.set(nameOf(address), now);
    }
    if (missing.length > 0) {
      // A node that believes itself offline announces nothing.
      dht.health.reset();
      dht.refresh();
      this.server.refresh();
    }

    const due = projects.filter((id) => isDue(this.announced.get(id), ANNOUNCE_MS));
    const announcing = due.map(async (id) => {
      this.announced.set(id, now);
      const query = dht.announce(Buffer.from(topicOf(id), 'hex'), dht.defaultKeyPair);
      await query.finished().catch(() => this.announced.delete(id));
    });
    await Promise.all([this.listen(), ...announcing]);
  }

  close(): Promise<void> {
    return this.node.dht.destroy({ force: true });
  }
}
