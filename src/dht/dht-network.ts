import type { Address } from 'hyperdht';
import type { ProjectId, PublicKey } from '../core/ids.ts';
import type { Contact, Host } from '../core/roster.ts';
import { type Clock, within } from '../core/world.ts';
import { decode } from '../format/codec.ts';
import { type Method, noticeCodec } from '../format/messages.ts';
import type { Identity } from '../format/signing.ts';
import { Connection } from './connection.ts';
import { clientNode, type EngineNode, isLoopback, resolveContact } from './engine.ts';
import { type Caller, type Deadline, type Network, type Service, Unreachable } from './network.ts';

/** Reaches hosts over hyperdht, and keeps the connections warm. */
export class DhtNetwork implements Network {
  /** Keyed by whether the node is confined to loopback. Each is made when first needed. */
  private readonly nodes = new Map<boolean, EngineNode>();
  private readonly connections = new Map<PublicKey, Connection>();
  private listener: (project: ProjectId) => void = () => {};
  private dialling = true;
  private ownHost?: Service;
  private readonly self: Caller;

  constructor(
    private readonly identity: Identity,
    private readonly clock: Clock,
  ) {
    this.self = { key: identity.key, notify: (notice) => this.notice(notice) };
  }

  /** Requests to this computer's own host need no socket. */
  useOwnHost(service: Service | undefined): void {
    this.ownHost = service;
  }

  onNotice(listener: (project: ProjectId) => void): void {
    this.listener = listener;
  }

  async identify(contact: Contact, waitMs: number): Promise<PublicKey> {
    const address = await this.resolve(contact, waitMs);
    const { dht, keyAt } = this.nodeFor(address);
    await dht.bind();
    return this.orUnreachable(waitMs, keyAt(address));
  }

  async request(
    host: Host,
    method: Method,
    data: Uint8Array,
    deadline: Deadline,
  ): Promise<Uint8Array> {
    if (host.key === this.identity.key && this.ownHost) {
      return this.ownHost.handle(this.self, method, data);
    }
    const connection = await this.connect(host, deadline.silenceMs);
    if (!connection.opened) return connection.request(method, data, deadline);

    // A host that restarted ignores its old connections, so half the wait is kept for a new one.
    const half = { ...deadline, silenceMs: deadline.silenceMs / 2 };
    try {
      return await connection.request(method, data, half);
    } catch (error) {
      if (!connection.closed) throw error;
      return (await this.connect(host, half.silenceMs)).request(method, data, half);
    }
  }

  /** Gives up on hosts that have not answered yet, and lets the other requests finish. */
  stopDialling(): void {
    this.dialling = false;
    for (const connection of this.connections.values()) if (!connection.opened) connection.close();
  }

  async close(): Promise<void> {
    this.dialling = false;
    for (const connection of this.connections.values()) connection.close();
    await Promise.all([...this.nodes.values()].map(({ dht }) => dht.destroy({ force: true })));
  }

  private async connect(host: Host, waitMs: number): Promise<Connection> {
    const existing = () => {
      const connection = this.connections.get(host.key);
      return connection?.closed ? undefined : connection;
    };
    const warm = existing();
    if (warm) return warm;

    const address = host.contact && (await this.resolve(host.contact, waitMs));
    const { dht } = this.nodeFor(address);
    await dht.bind();
    const raced = existing();
    if (raced) return raced;
    if (!this.dialling) throw new Unreachable('no answer');
    const stream = dht.connect(Buffer.from(host.key, 'hex'), {
      relayAddresses: address ? [address] : [],
      localConnection: dht !== this.nodes.get(true)?.dht,
    });
    const connection = new Connection(stream, (notice) => this.notice(notice));
    this.connections.set(host.key, connection);
    return connection;
  }

  /** A host with no address is looked up through the nodes that the other hosts have led to. */
  private nodeFor(address: Address | null): EngineNode {
    if (!this.dialling) throw new Unreachable('no answer');
    const loopback = address ? isLoopback(address.host) : !this.nodes.has(false);
    const node = this.nodes.get(loopback) ?? clientNode(this.identity, loopback);
    this.nodes.set(loopback, node);
    if (address) node.dht.addNode(address);
    return node;
  }

  private resolve(contact: Contact, waitMs: number): Promise<Address> {
    return this.orUnreachable(waitMs, resolveContact(contact));
  }

  private async orUnreachable<T>(waitMs: number, work: Promise<T>): Promise<T> {
    let settled = false;
    const watched = work.finally(() => (settled = true));
    await within(this.clock, waitMs, watched);
    if (!settled) throw new Unreachable('no answer');
    return watched;
  }

  private notice(data: Uint8Array): void {
    try {
      this.listener(decode(noticeCodec, data));
    } catch {
      // A notice only hastens the next poll, so a garbled one is not worth a complaint.
    }
  }
}
