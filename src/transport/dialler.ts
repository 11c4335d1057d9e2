import type { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { ProjectId, PublicKey } from '../core/ids.ts';
import type { Contact, Host } from '../core/roster.ts';
import type { Card } from '../format/card.ts';
import { openingCodec } from '../format/link-messages.ts';
import type { Identity } from '../format/signing.ts';
import { uniqueContacts } from '../format/text-forms.ts';
import { errorMessage } from '../system/past-error.ts';
import { ClientNodes } from './client-nodes.ts';
import { type Link, type PendingRequest, type Route, TICK_MS } from './connection.ts';
import type { ContactBook } from './contact-book.ts';
import { type LanSearch, MAX_ANSWERS } from './lan-search.ts';
import { Unreachable } from './network.ts';
import { NO_ADDRESS, saysMore } from './obstacles.ts';
import { isLoopback } from './resolve-contact.ts';
import { connected, dial, readGreeting, writeFrame } from './tcp-frames.ts';

/** How long TCP has to connect before UDP is tried too. Most commands never load the DHT. */
const TCP_HEAD_START_MS = 300;
/** And how much longer if it did connect, since some firewalls accept a socket and then stall it. */
const TCP_HANDSHAKE_MS = 500;
/** How long the DHT, which may find a direct path, has before relays are tried over TCP. */
const DHT_HEAD_START_MS = 600;
const MAX_SEEDS = 16;
export const MAX_RELAYS = 8;

/** What is known of where computers are, beyond the roster and the contact book. */
export interface Whereabouts {
  lookUp(key: PublicKey): {
    card: Card | undefined;
    /** Those that this computer may dial. */
    contacts: Contact[];
    /** Set if it is worth asking for on the local network. */
    lan?: LanSearch;
    /** It is this home's own host, whose `upd` is not running. */
    isSelfStopped: boolean;
  };
}

/** Knows the ways to a host, and the order in which they are worth trying. */
export class Dialler {
  /** Where this computer's own host listens, if it has an address. */
  ownDoor?: Contact;
  private readonly nodes: ClientNodes;
  /** The contacts dialled last, which are likeliest to be in the same DHT as the next host. */
  private recent: Contact[] = [];

  constructor(
    private readonly identity: Identity,
    private readonly book: ContactBook,
    private readonly whereabouts?: Whereabouts,
  ) {
    this.nodes = new ClientNodes(identity);
  }

  routesTo({ key, contact }: Host): Route[] {
    const own = uniqueContacts([this.book.addressOf(key) ?? [], contact ?? []].flat());
    this.remember(own);
    const sockets: Socket[] = [];
    let direct = own.map((one) => this.directRoute(key, one, sockets));
    const { card, contacts = [], lan, isSelfStopped } = this.whereabouts?.lookUp(key) ?? {};
    for (const one of uniqueContacts([...own, ...contacts]).slice(own.length)) {
      const route = this.directRoute(key, one, own.length > 0 ? [] : sockets);
      direct.push(async (signal, first) => {
        // An address that a person gave comes first, and only such a one is remembered.
        if (own.length > 0) {
          await giveHeadStart(sockets, signal);
          // This computer may have moved to another network meanwhile.
          const allowed = this.whereabouts?.lookUp(key).contacts ?? [];
          if (!allowed.some(({ address }) => address === one.address)) {
            throw new Unreachable('no answer');
          }
        }
        return { ...(await route(signal, first).catch(ignoreStranger)), contact: undefined };
      });
    }
    if (lan) direct = this.thenOnLan(lan, key, direct, sockets);
    if (isSelfStopped || (!contact && card && !card.relayed)) return direct;
    if (contact) {
      const afterTcp: Route = async (signal) => {
        await giveHeadStart(sockets, signal);
        return this.throughDht(key, own, signal);
      };
      return [...direct, afterTcp];
    }

    let dhtFailed = () => {};
    const relaysTurn = new Promise<void>((resolve) => (dhtFailed = resolve));
    const byDht: Route = (signal) => this.throughDht(key, own, signal).finally(dhtFailed);
    const byRelay = (at: number): Route => {
      return async (signal, first) => {
        await Promise.race([relaysTurn, sleep(DHT_HEAD_START_MS, null, { signal })]);
        return this.throughRelay(this.seeds()[at], key, signal, first);
      };
    };
    return [...direct, byDht, ...Array.from({ length: MAX_RELAYS }, (_, at) => byRelay(at))];
  }

  /** The key at an address. If TCP told it, `route` carries on over the same socket. */
  async identify(contact: Contact, waitMs: number, closing: AbortSignal) {
    this.remember([contact]);
    const [tcp, udp, sockets] = [new AbortController(), new AbortController(), [] as Socket[]];
    let trouble = new Unreachable('no answer');
    const byTcp = async () => {
      const socket = await dial(contact, tcp.signal);
      sockets.push(socket);
      const [key] = await Promise.all([readGreeting(socket), loadLibraries()]);
      const route: Route = async (signal, first) => {
        signal.addEventListener('abort', () => socket.destroy());
        try {
          return { ...(await this.secure(socket, key, first, async () => {})), contact };
        } catch {
          // A host hangs up on a caller that is slow to follow its greeting.
          return this.directRoute(key, contact)(signal, first);
        }
      };
      return { key, route, socket };
    };
    const byUdp = async () => {
      await giveHeadStart(sockets, udp.signal);
      const key = await this.nodes.keyAt(contact);
      const route: Route = (signal) => this.throughDht(key, [contact], signal);
      return { key, route, socket: null };
    };
    const explain = (error: unknown) => {
      if (saysMore(error, trouble)) trouble = error;
      throw error;
    };
    const giveUp = () => udp.abort();
    closing.addEventListener('abort', giveUp);
    const found = await Promise.race([
      Promise.any([byTcp().catch(explain), byUdp().catch(explain)]),
      waitInTicks(waitMs, udp.signal),
    ]).catch(() => null);
    closing.removeEventListener('abort', giveUp);
    udp.abort();
    if (!found?.socket) tcp.abort();
    if (!found) throw trouble;
    return found;
  }

  lookUp(project: ProjectId, found: (key: PublicKey) => void, signal: AbortSignal): Promise<void> {
    return this.nodes.lookUp(project, this.seeds(), found, signal);
  }

  close(): Promise<void> {
    return this.nodes.close();
  }

  private remember(contacts: Contact[]): void {
    this.recent = uniqueContacts([...contacts, ...this.recent]).slice(0, MAX_SEEDS);
  }

  private seeds(): Contact[] {
    const { book, recent, ownDoor } = this;
    const known = [ownDoor ?? [], book.joined, recent, book.all()].flat();
    return uniqueContacts(known).slice(0, MAX_SEEDS);
  }

  private directRoute(key: PublicKey, contact: Contact, sockets: Socket[] = []): Route {
    return async (signal, first) => {
      const socket = await dial(contact, signal);
      sockets.push(socket);
      const greeted = () => expectGreeting(socket, key);
      return { ...(await this.secure(socket, key, first, greeted)), contact };
    };
  }

  /** The local network is asked once the `known` routes have failed, or have had their head start. */
  private thenOnLan(lan: LanSearch, key: PublicKey, known: Route[], sockets: Socket[]): Route[] {
    const tries: Promise<Link>[] = [];
    const watched = known.map(
      (route, at): Route =>
        (...args) =>
          (tries[at] = route(...args)),
    );
    let answers: ReturnType<LanSearch['find']> | undefined;
    const byAnswer = (at: number): Route => {
      return async (signal, first) => {
        await Promise.race([Promise.allSettled(tries), giveHeadStart(sockets, signal)]);
        // By now a route that has opened has ended the others.
        await sleep(0, null, { signal });
        const contact = await (answers ??= lan.find(key))(at);
        if (!contact) throw new Unreachable(known.length > 0 ? 'no answer' : NO_ADDRESS);
        return { ...(await this.directRoute(key, contact)(signal, first)), contact: undefined };
      };
    };
    return [...watched, ...Array.from({ length: MAX_ANSWERS }, (_, at) => byAnswer(at))];
  }

  private async throughDht(key: PublicKey, own: Contact[], signal: AbortSignal): Promise<Link> {
    // This also lets the other hosts of a round be dialled, and so become seeds.
    const { openRpc } = await import('./open-rpc.ts');
    const onlyHere = own.length > 0 && own.every(({ address }) => isLoopback(address));
    const seeds = this.seeds().filter(({ address }) => !onlyHere || isLoopback(address));
    const { stream, confined } = await this.nodes.connect(key, own, seeds, signal);
    return { stream, openRpc: () => openRpc(stream), first: null, confined, via: 'dht' };
  }

  private async throughRelay(
    relay: Contact | undefined,
    key: PublicKey,
    signal: AbortSignal,
    first: () => PendingRequest | null,
  ): Promise<Link> {
    try {
      if (!relay) throw new Unreachable('no answer');
      const socket = await dial(relay, signal);
      writeFrame(socket, openingCodec, { type: 'call', key });
      const greeted = () => readGreeting(socket).then(() => expectGreeting(socket, key));
      return { ...(await this.secure(socket, key, first, greeted)), via: 'relay' };
    } catch {
      // What is wrong with a relay says nothing about the host.
      throw new Unreachable('no answer');
    }
  }

  private async secure(
    socket: Socket,
    key: PublicKey,
    first: () => PendingRequest | null,
    greeted: () => Promise<void>,
  ): Promise<Link> {
    const [[{ proposeHandshake }, { openRpc }]] = await Promise.all([
      loadLibraries(),
      connected(socket),
      // A request that follows `identify` at once gets to ride in the handshake.
      new Promise(setImmediate),
    ]);
    const secured = await proposeHandshake(socket, this.identity, key, first(), greeted);
    return { ...secured, openRpc: () => openRpc(secured.stream) };
  }
}

let libraries: Promise<[typeof import('./secure-socket.ts'), typeof import('./open-rpc.ts')]>;

/** Called once a socket is connecting, so that the loading hides behind a round trip. */
function loadLibraries() {
  return (libraries ??= Promise.all([import('./secure-socket.ts'), import('./open-rpc.ts')]).catch(
    (error: unknown) => {
      const cause = errorMessage(error).split('\n', 1)[0];
      throw new Unreachable(
        `this computer cannot load its encryption (${cause}); install Pastwatch again`,
      );
    },
  ));
}

class Stranger extends Unreachable {}

async function expectGreeting(socket: Socket, key: PublicKey): Promise<void> {
  if ((await readGreeting(socket)) !== key) throw new Stranger('another host is at its address');
}

/** An address on a card passes to another computer as soon as its owner is away. */
function ignoreStranger(error: unknown): never {
  throw error instanceof Stranger ? new Unreachable('no answer') : error;
}

async function waitInTicks(ms: number, signal: AbortSignal): Promise<null> {
  for (let waited = 0; waited < ms; waited += TICK_MS) await sleep(TICK_MS, null, { signal });
  return null;
}

async function giveHeadStart(sockets: Socket[], signal: AbortSignal): Promise<void> {
  await sleep(TCP_HEAD_START_MS, null, { signal });
  // Timers run before sockets are polled, so after a stall a connected socket may not know it yet.
  await new Promise(setImmediate);
  const alive = sockets.some(({ connecting, destroyed }) => !connecting && !destroyed);
  await sleep(alive ? TCP_HANDSHAKE_MS : 0, null, { signal });
}
