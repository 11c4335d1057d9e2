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

/** How long addresses that are already known have to answer, before the DHT is asked. */
const HEAD_START_MS = 300;
/** How long requests wait beyond their patience, the first time that a key is looked for. */
const FIRST_SEARCH_MS = 10_000;
/** The pause after a failed search doubles, so that absent members cost next to no traffic. */
const [LEAST_PAUSE_MS, MOST_PAUSE_MS] = [3000, 10 * 60_000];
const LOOK_AGAIN_MS = 2000;
/** Time for a join to take its seat and save the setting, once an inviter has been found. */
const JOIN_MS = 60_000;
const MAX_INVITERS = 32;

/** What is known of the searches for one key. */
interface Search {
  running?: Promise<void>;
  /** When the first one began. */
  began: number;
  hasEnded: boolean;
  failure?: Unreachable;
  failedAt: number;
  pauseMs: number;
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
  private readonly searches = new Map<PublicKey, Search>();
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
      const failure = this.searches.get(key)?.failure;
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
    const onCall = (key: PublicKey) => {
      const search = this.searches.get(key);
      if (!search?.failure || search.pauseMs <= LEAST_PAUSE_MS) return;
      search.pauseMs = 0;
      this.onReach(key);
    };
    (await this.enter()).keepUp({ acceptor, onCall }, topics);
  }

  /** Ends the long pauses between searches, for when someone is waiting. */
  retrySoon(): void {
    for (const search of this.searches.values()) {
      search.pauseMs = Math.min(search.pauseMs, LEAST_PAUSE_MS);
    }
  }

  /** After a move or a sleep, nothing that the node has learned of its NAT still holds. */
  async startAfresh(): Promise<void> {
    const { node } = this;
    this.node = undefined;
    this.searches.clear();
    await node?.made.then((one) => one.close()).catch(() => {});
  }

  close(): Promise<void> {
    this.isClosed = true;
    return this.startAfresh();
  }

  private routeTo(key: PublicKey): Route {
    return async (signal, _first, waitFor) => {
      const now = performance.now();
      const { hasEnded = false, began = now } = this.searches.get(key) ?? {};
      const searching = sleep(HEAD_START_MS, null, { signal }).then(() => this.search(key));
      const leftMs = began + FIRST_SEARCH_MS - now;
      if (!hasEnded && leftMs > 0) {
        waitFor?.(Promise.race([searching, sleep(leftMs, null, { signal })]));
      }
      await searching;
      // The owner has been given the link, as a route of its own.
      throw new Unreachable('no answer');
    };
  }

  /** Resolves when the owner has a link to that key. */
  private search(key: PublicKey): Promise<void> {
    const now = performance.now();
    const search = this.searches.get(key) ?? {
      began: now,
      hasEnded: false,
      failedAt: 0,
      pauseMs: 0,
    };
    this.searches.set(key, search);
    const isPaused = !search.running && now < search.failedAt + search.pauseMs;
    if (search.failure && isPaused) return Promise.reject(search.failure);
    return (search.running ??= this.connect(key).then(
      () => void Object.assign(search, ENDED, { failure: undefined, pauseMs: 0 }),
      (error: unknown) => {
        const failure = error instanceof Unreachable ? error : new Unreachable(errorMessage(error));
        const pauseMs = Math.min(Math.max(2 * search.pauseMs, LEAST_PAUSE_MS), MOST_PAUSE_MS);
        Object.assign(search, ENDED, { failure, failedAt: performance.now(), pauseMs });
        throw failure;
      },
    ));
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

const ENDED = { running: undefined, hasEnded: true };

function isConfined(): boolean {
  return firstContacts(process.env)?.every(({ address }) => isLoopback(address)) ?? false;
}

function failing(reason: Unreachable): Route {
  return () => Promise.reject(reason);
}
