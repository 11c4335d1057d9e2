import { setMaxListeners } from 'node:events';
import type RPC from 'protomux-rpc';
import type { ProjectId, PublicKey } from '../core/ids.ts';
import type { Contact, Host } from '../core/roster.ts';
import { reopenCard } from '../format/card.ts';
import { type Codec, decode, encode } from '../format/codec.ts';
import { LIMITS } from '../format/limits.ts';
import { addressCodec, HOLDERS, ringCodec, STAND_BY, topicOf } from '../format/link-messages.ts';
import { CARDS, type WireMethod } from '../format/member-messages.ts';
import { noticeCodec } from '../format/messages.ts';
import type { Identity } from '../format/signing.ts';
import { formatContact } from '../format/text-forms.ts';
import { Cards } from './cards.ts';
import { Connection, type Link, Lost, type Route } from './connection.ts';
import type { ContactBook } from './contact-book.ts';
import { Dialler, type Whereabouts } from './dialler.ts';
import { isOnLink } from './interfaces.ts';
import { LanSearch, usableLans } from './lan-search.ts';
import {
  DEFAULT_NETWORK_SETTINGS,
  type NetworkSettings,
  readNetworkSettings,
} from './network-settings.ts';
import {
  type Caller,
  type Deadline,
  type InviterSearch,
  type Network,
  OwnHostStopped,
  type Service,
  type StorageNetwork,
  Unreachable,
  type Via,
} from './network.ts';
import { NO_ADDRESS } from './obstacles.ts';
import { PublicDht } from './public-dht.ts';
import { isLoopback } from './resolve-contact.ts';

export interface NetworkHome {
  directory: string;
  cards: Cards;
  storage?: StorageNetwork;
  /** Whether its `upd` is set up to be a host, running or not. */
  isHost(): boolean;
}

/** Reaches hosts and members over TCP and hyperdht, and keeps the connections warm. */
export class DhtNetwork implements Network {
  readonly cards: Cards | undefined;
  readonly storage: StorageNetwork | undefined;
  settings: NetworkSettings;
  readonly lan = new LanSearch(() => (this.home ? usableLans(this.settings) : []));
  readonly internet: PublicDht;
  private readonly dialler: Dialler;
  private readonly connections = new Map<PublicKey, Connection>();
  /** Replaced ones, whose last requests may still be running. */
  private readonly retired = new Set<Connection>();
  private readonly rings = new Map<PublicKey, (token: string) => void>();
  private readonly dialling = new AbortController();
  private listener: (project: ProjectId) => void = () => {};
  private own?: { service: Service; isHost: () => boolean };
  private readonly self: Caller;

  constructor(
    private readonly identity: Identity,
    readonly book: ContactBook,
    private readonly home?: NetworkHome,
  ) {
    this.cards = home?.cards;
    this.storage = home?.storage;
    this.settings = this.readSettings();
    this.dialler = new Dialler(identity, book, { lookUp: (key) => this.lookUp(key) });
    this.internet = new PublicDht(identity, {
      isOn: () => this.settings.internet,
      adopt: (key, link) => this.adopt(key, link),
    });
    this.self = { key: identity.key, notify: told(noticeCodec, (id) => this.listener(id)) };
    setMaxListeners(0, this.dialling.signal);
  }

  /** Requests to this computer need no socket. Another may be the host under its key. */
  useOwnService(service: Service, isHost: () => boolean): void {
    this.own = { service, isHost };
  }

  /** Where this computer's own host listens, which leads to other hosts. */
  useOwnDoor(door: Contact | undefined): void {
    this.dialler.ownDoor = door;
  }

  readSettings(): NetworkSettings {
    return (this.settings = this.home
      ? readNetworkSettings(this.home.directory)
      : DEFAULT_NETWORK_SETTINGS);
  }

  knowsWayTo(key: PublicKey): boolean {
    const { card, contacts, lan } = this.lookUp(key);
    const maySearch = lan !== undefined || this.internet.mayFind(card);
    return contacts.length > 0 || maySearch || this.isConnected(key);
  }

  isConnected(key: PublicKey): boolean {
    return key === this.identity.key ? this.own !== undefined : (this.live(key)?.opened ?? false);
  }

  via(key: PublicKey): Via | undefined {
    return this.live(key)?.via;
  }

  dropIdleConnections(): void {
    for (const connection of this.everyConnection()) if (connection.idle) connection.close();
  }

  /** For when the wrong computer may have answered to this key. The next request dials anew. */
  forgetWayTo(key: PublicKey): void {
    this.book.drop(key);
    this.live(key)?.retire();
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

  async findInviters(search: InviterSearch, found: (host: Host) => void, signal: AbortSignal) {
    const sources = [this.lan, this.internet];
    await Promise.all(sources.map((source) => source.findInviters(search, found, signal)));
  }

  isNearby({ address }: Contact): boolean {
    return isOnLink(address);
  }

  async request(
    host: Host,
    method: WireMethod,
    data: Uint8Array,
    deadline: Deadline,
  ): Promise<Uint8Array> {
    if (data.length > LIMITS.messageBytes) throw new Unreachable('the request is too large');
    if (
      method === 'join' &&
      host.key !== this.identity.key &&
      host.contact &&
      this.isNearby(host.contact)
    ) {
      // Kept from a code, even a refused one, a laptop's address would be tried from other networks.
      return this.send(host, method, data, deadline).finally(() => this.book.drop(host.key));
    }
    if (host.key !== this.identity.key) return this.send(host, method, data, deadline);
    if (this.own && (this.own.isHost() || method.startsWith('member-'))) {
      return this.own.service.handle(this.self, method, data);
    }
    // Only a copy of this home could answer in place of its stopped host, so the wait is short.
    const { isSelfStopped } = this.lookUp(host.key);
    const isBrief = isSelfStopped && !this.live(host.key)?.opened;
    const silenceMs = deadline.silenceMs / (isBrief ? 4 : 1);
    return this.send(host, method, data, { ...deadline, silenceMs }).catch((error: unknown) => {
      throw error instanceof Unreachable && isSelfStopped ? new OwnHostStopped() : error;
    });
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
    await Promise.all([this.dialler.close(), this.internet.close()]);
    await Promise.all([this.book.saved(), this.cards?.saved()]);
  }

  private lookUp(key: PublicKey): ReturnType<Whereabouts['lookUp']> {
    if (key === this.identity.key) {
      return { card: undefined, contacts: [], isSelfStopped: !this.own && !!this.home?.isHost() };
    }
    const card = this.cards?.of(key);
    // A packet leaves the local network only if the user has asked for that in some way.
    const mayLeave = () =>
      this.internet.isAllowed || this.book.all().some(({ address }) => !isOnLink(address));
    const signed = [card?.addresses ?? [], card?.host ?? []].flat();
    const contacts = [
      ...signed.filter(({ address }) => isOnLink(address) || mayLeave()),
      ...this.lan.lastSeenAt(key),
    ];
    // A project that stays on loopback gives no reason to ask the neighbours.
    const mayBeNear =
      signed.some(({ address }) => !isLoopback(address)) ||
      (this.settings.open && signed.length > 0);
    const lan = mayBeNear && this.lan.isPossible ? this.lan : undefined;
    return { card, contacts, lan, isSelfStopped: false };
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
    const routes = this.dialler.routesTo(host);
    const { card, isSelfStopped } = this.lookUp(host.key);
    if (!isSelfStopped) routes.push(...this.internet.routesTo(host, card));
    if (routes.length === 0) throw new Unreachable(NO_ADDRESS);
    return this.connect(host.key, routes);
  }

  /** Takes a link that opened in its own time. False if no request was waiting for it. */
  private adopt(key: PublicKey, link: Link): boolean {
    const present = this.live(key);
    const route = () => Promise.resolve(link);
    if (present?.opened || this.dialling.signal.aborted) link.stream.destroy();
    else if (present) present.attempt(route);
    else this.connect(key, [route]);
    return present !== undefined;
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
      'cards',
      told(CARDS.request, ({ project, cards }) => this.takeOffer(key, project, cards)),
    );
    rpc.respond(
      'notice',
      told(noticeCodec, (project) => this.listener(project)),
    );
    rpc.respond(
      'ring',
      told(ringCodec, (token) => this.rings.get(key)?.(token)),
    );
  }

  private takeOffer(key: PublicKey, project: ProjectId, cards: Uint8Array[]): void {
    this.cards?.noteOffer(key, project, cards);
    // A laptop's address on this network is kept by its card, and must not be tried from another.
    const noted = this.book.addressOf(key);
    const own = noted && cards.map(reopenCard).find((card) => card.key === key);
    if (!own || !(own.internet || isOnLink(noted.address))) return;
    if (own.addresses.map(formatContact).includes(formatContact(noted))) this.book.drop(key);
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
