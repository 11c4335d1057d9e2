import { setTimeout as sleep } from 'node:timers/promises';
import type { PublicKey } from '../core/ids.ts';
import type { Host } from '../core/roster.ts';
import type { Card } from '../format/card.ts';
import type { Identity } from '../format/signing.ts';
import { errorMessage } from '../system/past-error.ts';
import type { Link, Route } from './connection.ts';
import { engineProblem } from './engine-problem.ts';
import { firstContacts } from './first-contacts.ts';
import { type InviterSearch, NoDht, Unreachable } from './network.ts';
import { NO_INTERNET } from './obstacles.ts';
import { type Callers, PublicNode } from './public-node.ts';
import { hasIPv4, isLoopback } from './resolve-contact.ts';
import { SearchPauses } from './search-pauses.ts';

/** How long addresses that are already known have to answer, before the DHT is asked. */
const HEAD_START_MS = 300;
/** How long requests wait beyond their patience, the first time that a key is looked for. */
const FIRST_SEARCH_MS = 10_000;
const LOOK_AGAIN_MS = 2000;
/** Time for a join to take its seat and save the setting, once an inviter has been found. */
const JOIN_MS = 60_000;
const MAX_INVITERS = 32;

/** What is known of the searches that one node has made. */
class Searches {
  readonly running = new Map<PublicKey, Promise<void>>();
  /** Until when requests wait for the first search for each key. */
  readonly waitEnds = new Map<PublicKey, number>();
  readonly pauses = new SearchPauses();
}

export interface PublicDhtOwner {
  /** Whether the user has turned on --internet. */
  isOn(): boolean;
  /** Takes a new link. False if no request was waiting for it. */
  adopt(key: PublicKey, link: Link): boolean;
}

/**
 * Finds members by key in hyperdht's public DHT. It has a node of its own, since one shared contact
 * would merge a team's DHT with the public one. A search outlives the request that began it, so a
 * slow punch still ends in a connection.
 */
export class PublicDht {
  /** Hears when a computer that could not be reached may now be. */
  onReach: (key: PublicKey) => void = () => {};
  private node?: { made: Promise<PublicNode>; bootstrap: string | undefined };
  private searches = new Searches();
  private joins = 0;
  private joinEnds = 0;
  private isClosed = false;

  constructor(
    private readonly identity: Identity,
    private readonly owner: PublicDhtOwner,
  ) {}

  /** A code that was made with --internet allows it for that join, before the setting is saved. */
  get isAllowed(): boolean {
    if (!this.owner.isOn()) return this.joins > 0 || performance.now() < this.joinEnds;
    this.joinEnds = 0;
    return true;
  }

  mayFind(card: Card | undefined): boolean {
    return this.isAllowed && card?.internet === true;
  }

  /** The way through the DHT, or a route that only tells why there is none. */
  routesTo({ key, contact }: Host, card: Card | undefined): Route[] {
    if (this.mayFind(card) || (this.isAllowed && !card && !contact && key !== this.identity.key)) {
      const failure = this.searches.pauses.reason(key);
      return [failure ? failing(failure) : [], this.routeTo(key)].flat();
    }
    const roams = !contact && card?.addresses.some(({ address }) => !isLoopback(address));
    if (!roams || card?.relayed || card?.host) return [];
    return [failing(new Unreachable(NO_INTERNET[this.isAllowed ? 'there' : 'here']))];
  }

  /** Reports each computer that has announced the invitation, once it is connected. */
  async findInviters(
    { topic, internet, onTrouble }: InviterSearch,
    found: (host: Host) => void,
    signal: AbortSignal,
  ): Promise<void> {
    if (!internet || !this.isPossible()) return;
    const explain = (error: unknown) => error instanceof Unreachable && onTrouble?.(error);
    const [seen, tried] = [new Set<PublicKey>(), new Set<PublicKey>()];
    const reach = (key: PublicKey) => {
      if (key === this.identity.key || tried.has(key)) return;
      if (seen.size >= MAX_INVITERS && !seen.has(key)) return;
      for (const keys of [seen, tried]) keys.add(key);
      this.search(key).then(
        () => signal.aborted || found({ key, contact: null }),
        (error: unknown) => tried.delete(key) && explain(error),
      );
    };
    this.joins++;
    while (!signal.aborted && !this.isClosed) {
      this.retrySoon();
      await this.enter()
        .then((node) => (signal.aborted ? undefined : node.lookUp(topic, reach, signal)))
        .catch(explain);
      await sleep(LOOK_AGAIN_MS, null, { signal }).catch(() => {});
    }
    this.joins--;
    this.joinEnds = performance.now() + JOIN_MS;
  }

  /** For a daemon to call often. While --internet is on, others find it by its key and these topics. */
  async keepUp(acceptor: Callers['acceptor'], topics: string[]): Promise<void> {
    const present = await this.node?.made.catch(() => undefined);
    const isStale = present?.hasMoved || this.node?.bootstrap !== process.env.PAST_BOOTSTRAP;
    if (this.node && (isStale || !this.isAllowed)) await this.startAfresh();
    if (!this.owner.isOn() || !this.isPossible()) return;
    const onCall = (key: PublicKey) => this.searches.pauses.forget(key) && this.onReach(key);
    (await this.enter()).keepUp({ acceptor, onCall }, topics);
  }

  /** Ends the long pauses between searches, for when someone is waiting. */
  retrySoon(): void {
    this.searches.pauses.hurry();
  }

  /** After a move or a sleep, nothing that the node has learned of its NAT still holds. */
  async startAfresh(): Promise<void> {
    const { node } = this;
    this.node = undefined;
    this.searches = new Searches();
    await node?.made.then((one) => one.close()).catch(() => {});
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await this.node?.made.then((one) => one.withdraw()).catch(() => {});
    await this.startAfresh();
  }

  private routeTo(key: PublicKey): Route {
    return async (signal, _first, waitFor) => {
      const searching = sleep(HEAD_START_MS, null, { signal }).then(() => this.search(key));
      const now = performance.now();
      const leftMs = (this.searches.waitEnds.get(key) ?? now + FIRST_SEARCH_MS) - now;
      if (leftMs > 0) waitFor?.(Promise.race([searching, sleep(leftMs, null, { signal })]));
      await searching;
      // The owner has been given the link, as a route of its own.
      throw new Unreachable('no answer');
    };
  }

  /** Resolves when the owner has a link to that key. */
  private search(key: PublicKey): Promise<void> {
    const { running, waitEnds, pauses } = this.searches;
    const [present, reason] = [running.get(key), pauses.reason(key)];
    if (present) return present;
    if (reason && !pauses.takeTurn(key)) return Promise.reject(reason);
    if (!waitEnds.has(key)) waitEnds.set(key, performance.now() + FIRST_SEARCH_MS);
    const run = async () => {
      try {
        await this.connect(key);
        pauses.forget(key);
      } catch (error) {
        const failure = error instanceof Unreachable ? error : new Unreachable(errorMessage(error));
        pauses.noteFailure(key, failure);
        throw failure;
      } finally {
        running.delete(key);
        waitEnds.set(key, 0);
      }
    };
    const search = run();
    running.set(key, search);
    return search;
  }

  private async connect(key: PublicKey): Promise<void> {
    if (!this.isPossible()) throw new Unreachable('no answer');
    const [node, { openRpc }] = await Promise.all([this.enter(), import('./open-rpc.ts')]);
    const stream = await node.connect(key);
    const link: Link = { stream, openRpc: () => openRpc(stream), first: null, via: 'internet' };
    if (!this.owner.adopt(key, link)) this.onReach(key);
  }

  /** A computer that is bound to loopback, or on no network, can use only nodes on loopback. */
  private isPossible(): boolean {
    return isConfined() || (!isLoopback(process.env.PAST_LISTEN ?? '') && hasIPv4());
  }

  private async enter(): Promise<PublicNode> {
    if (this.isClosed || !this.isAllowed) throw new Unreachable('no answer');
    const problem = engineProblem();
    if (problem) throw new NoDht(problem);
    const [contacts, confined] = [firstContacts(process.env), isConfined()];
    const make = async () => {
      const { publicNode } = await import('./engine.ts');
      return new PublicNode(publicNode(this.identity, contacts, confined), confined);
    };
    return (this.node ??= { made: make(), bootstrap: process.env.PAST_BOOTSTRAP }).made;
  }
}

function isConfined(): boolean {
  return firstContacts(process.env)?.every(({ address }) => isLoopback(address)) ?? false;
}

function failing(reason: Unreachable): Route {
  return () => Promise.reject(reason);
}
