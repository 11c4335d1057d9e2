import type { PublicKey, RecordId } from '../core/ids.ts';
import type { Host } from '../core/roster.ts';
import type { Reporter } from '../core/world.ts';
import { ask, type HostFailure, isHostFailure } from '../dht/ask.ts';
import { type Deadline, type Network, Unreachable } from '../dht/network.ts';
import { majorityOf, Ring } from '../dht/placement.ts';
import type { Method, Reply, Request } from '../format/messages.ts';
import type { Project } from '../store/project.ts';

/** A member's end of an exchange with a project's hosts. */
export interface Peer {
  project: Project;
  network: Network;
  reporter: Reporter;
  /** How long a host may stay silent before a command goes on without it. */
  patienceMs: number;
  /** Takes work that carries on after a majority is done, so that a process can let it finish. */
  background: (work: Promise<unknown>) => void;
}

export type News = Reply<'news'>;

/** Every host sends its first page at once, so it is kept small. */
const FIRST_PAGE_BYTES = 128 * 1024;

export function deadlineFor(patienceMs: number, method: Method): Deadline {
  const quick = method === 'news' || method === 'lease';
  return { silenceMs: patienceMs * (quick ? 1 : 4), totalMs: patienceMs * (quick ? 30 : 150) };
}

/** One request for news to each host of the logs, and what is learned about hosts afterwards. */
export class Round {
  readonly hosts: readonly Host[];
  readonly ring: Ring;
  readonly logHosts: Host[];
  readonly majority: number;
  /** In the order they came. Late ones are still added after a majority has ended the wait. */
  readonly answers = new Map<Host, News>();
  /** Hosts whose answers have been taken into the store. */
  readonly taken = new Set<Host>();
  readonly failures = new Map<Host, HostFailure>();
  readonly asked: Map<Host, Promise<void>>;
  /** Hosts that have answered anything. */
  private readonly heard = new Set<PublicKey>();

  constructor(
    readonly peer: Peer,
    { lease = null, watch = false }: { lease?: string | null; watch?: boolean },
  ) {
    const { project } = peer;
    this.hosts = project.roster.hosts;
    this.ring = new Ring(this.hosts);
    this.logHosts = this.ring.successors(project.id);
    this.majority = majorityOf(this.logHosts);
    const askForNews = (host: Host) =>
      this.attempt(host, async () => {
        const request = { ...this.newsRequest(host), budget: FIRST_PAGE_BYTES, lease, watch };
        this.answers.set(host, await this.ask(host, 'news', request));
      }).then(() => {});
    this.asked = new Map(this.logHosts.map((host) => [host, askForNews(host)]));
  }

  get reachedMajority(): boolean {
    return this.answers.size >= this.majority;
  }

  hasAnswered(host: Host): boolean {
    return this.heard.has(host.key);
  }

  newsRequest(host: Host): Omit<Request<'news'>, 'budget'> {
    const { roster, records, tables } = this.peer.project;
    const known = new Set([...records.frontier(), ...(tables.fetched.get(host.key) ?? [])]);
    return { roster: roster.id, known: [...known], lease: null, watch: false };
  }

  /** The applied records that a host is known to hold, with everything behind them. */
  heldBy(news: Pick<News, 'shared' | 'frontier'>): RecordId[] {
    const { records } = this.peer.project;
    return [...news.shared, ...news.frontier].filter((id) => records.isApplied(id));
  }

  /** A host that has gone silent is not waited for a second time in one round. */
  async ask<M extends Method>(host: Host, method: M, value: Request<M>): Promise<Reply<M>> {
    const { network, project, patienceMs } = this.peer;
    const failure = this.failures.get(host);
    if (failure instanceof Unreachable) throw failure;
    const deadline = deadlineFor(patienceMs, method);
    if (!this.hasAnswered(host)) deadline.silenceMs = patienceMs;
    const reply = await ask(network, host, project.id, method, value, deadline);
    this.heard.add(host.key);
    return reply;
  }

  /** Runs work against one host. False if the host let it down, which is noted in `failures`. */
  async attempt(host: Host, work: () => Promise<unknown>): Promise<boolean> {
    try {
      await work();
      return true;
    } catch (error) {
      if (!isHostFailure(error)) throw error;
      this.failures.set(host, error);
      return false;
    }
  }
}
