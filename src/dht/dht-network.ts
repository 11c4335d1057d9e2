import { setMaxListeners } from 'node:events';
import type RPC from 'protomux-rpc';
import type { ProjectId, PublicKey } from '../core/ids.ts';
import type { Contact, Host } from '../core/roster.ts';
import { type Codec, decode, encode } from '../format/codec.ts';
import { LIMITS } from '../format/limits.ts';
import { addressCodec, HOLDERS, ringCodec, STAND_BY, topicOf } from '../format/link-messages.ts';
import { type Method, noticeCodec } from '../format/messages.ts';
import type { Identity } from '../format/signing.ts';
import { Connection, type Link, Lost, type Route } from './connection.ts';
import type { ContactBook } from './contact-book.ts';
import { Dialler } from './dialler.ts';
import { type Caller, type Deadline, type Network, type Service, Unreachable } from './network.ts';
import { isLoopback } from './resolve-contact.ts';

/** Reaches hosts over TCP and hyperdht, and keeps the connections warm. */
export class DhtNetwork implements Network {
  private readonly dialler: Dialler;
  private readonly connections = new Map<PublicKey, Connection>();
  /** Replaced ones, whose last requests may still be running. */
  private readonly retired = new Set<Connection>();
  private readonly rings = new Map<PublicKey, (token: string) => void>();
  private readonly dialling = new AbortController();
  private listener: (project: ProjectId) => void = () => {};
  private ownHost?: Service;
  private readonly self: Caller;

  constructor(
    private readonly identity: Identity,
    readonly book: ContactBook,
  ) {
    this.dialler = new Dialler(identity, book);
    this.self = { key: identity.key, notify: told(noticeCodec, (id) => this.listener(id)) };
    setMaxListeners(0, this.dialling.signal);
  }

  /** Requests to this computer's own host need no socket. At `door`, it leads to other hosts. */
  useOwnHost(service: Service | undefined, door?: Contact): void {
    this.ownHost = service;
    this.dialler.ownDoor = door;
  }

  onNotice(listener: (project: ProjectId) => void): void {
    this.listener = listener;
  }

  async identify(contact: Contact, waitMs: number): Promise<PublicKey> {
    this.mustBeDialling();
    const { key, route, socket } = await this.dialler.identify(
      contact,
      waitMs,
      this.dialling.signal,
    );
    const present = this.live(key);
    if (present?.opened || this.dialling.signal.aborted) socket?.destroy();
    else if (present) present.attempt(route);
    else this.connect(key, [route]);
    return key;
  }

  async findHosts(project: ProjectId, via: Host, waitMs: number, found: (key: PublicKey) => void) {
    const standing = this.askRelay(via, 'holders', HOLDERS, topicOf(project), waitMs);
    await Promise.allSettled([
      standing.then((keys) => keys.forEach((key) => found(key))),
      this.dialler.lookUp(project, found, AbortSignal.timeout(waitMs)),
    ]);
  }

  async request(
    host: Host,
    method: Method,
    data: Uint8Array,
    deadline: Deadline,
  ): Promise<Uint8Array> {
    if (data.length > LIMITS.messageBytes) throw new Unreachable('the request is too large');
    if (host.key === this.identity.key && this.ownHost) {
      return this.ownHost.handle(this.self, method, data);
    }
    return this.send(host, method, data, deadline);
  }

  /**
   * Asks a host to relay calls to this computer for as long as the connection lasts. True if it
   * was not doing so already.
   */
  standBy(relay: Host, topics: string[] | null, ring: (token: string) => void, waitMs: number) {
    this.rings.set(relay.key, ring);
    return this.askRelay(relay, 'stand-by', STAND_BY, topics, waitMs);
  }

  /** Gives up on hosts that have not answered yet, and lets the other requests finish. */
  stopDialling(): void {
    this.dialling.abort();
    for (const connection of this.everyConnection()) if (!connection.opened) connection.close();
  }

  async close(): Promise<void> {
    this.dialling.abort();
    for (const connection of this.everyConnection()) connection.close();
    await this.dialler.close();
    await this.book.saved();
  }

  private async askRelay<Q, A>(
    relay: Host,
    method: string,
    { request, reply }: { request: Codec<Q>; reply: Codec<A> },
    value: Q,
    waitMs: number,
  ): Promise<A> {
    const deadline = { silenceMs: waitMs, totalMs: 2 * waitMs };
    return decode(reply, await this.send(relay, method, encode(request, value), deadline));
  }

  private async send(host: Host, method: string, data: Uint8Array, deadline: Deadline) {
    const connection = this.connectionTo(host);
    if (!connection.opened) return connection.request(method, data, deadline);

    // A host that restarted or moved ignores its old connections, so half the wait is kept for a
    // new one.
    const half = { ...deadline, silenceMs: deadline.silenceMs / 2 };
    try {
      return await connection.request(method, data, half);
    } catch (error) {
      if (!(error instanceof Lost)) throw error;
      return this.connectionTo(host).request(method, data, half);
    }
  }

  private live(key: PublicKey): Connection | undefined {
    const connection = this.connections.get(key);
    return connection?.retired ? undefined : connection;
  }

  private connectionTo(host: Host): Connection {
    const live = this.live(host.key);
    if (live) return live;
    this.mustBeDialling();
    return this.connect(host.key, this.dialler.routesTo(host));
  }

  private connect(key: PublicKey, routes: Route[]): Connection {
    const replaced = this.connections.get(key);
    if (replaced) this.retired.add(replaced);
    for (const old of this.retired) if (old.idle) this.retired.delete(old);

    const connection = new Connection((link, rpc) => this.listenTo(key, link, rpc));
    this.connections.set(key, connection);
    for (const route of routes) connection.attempt(route);
    return connection;
  }

  private listenTo(key: PublicKey, { contact, confined }: Link, rpc: RPC): void {
    const onAddress = (claimed: Contact) => {
      // A host on loopback must not lead this computer off it, nor the other way round.
      if (isLoopback(claimed.address) === confined) this.book.note(key, claimed);
    };
    if (contact) this.book.note(key, contact);
    rpc.respond('address', told(addressCodec, onAddress));
    rpc.respond(
      'notice',
      told(noticeCodec, (project) => this.listener(project)),
    );
    rpc.respond(
      'ring',
      told(ringCodec, (token) => this.rings.get(key)?.(token)),
    );
  }

  private everyConnection(): Connection[] {
    return [...this.connections.values(), ...this.retired];
  }

  private mustBeDialling(): void {
    if (this.dialling.signal.aborted) throw new Unreachable('no answer');
  }
}

function told<T>(codec: Codec<T>, hear: (value: T) => void) {
  return (data: Uint8Array | null): void => {
    try {
      if (data) hear(decode(codec, data));
    } catch {
      // What a host says unasked only saves time, so a garbled word is not worth a complaint.
    }
  };
}
