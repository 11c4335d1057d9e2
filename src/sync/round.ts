import type { PublicKey, RecordId } from '../core/ids.ts';
import type { Host } from '../core/roster.ts';
import type { Reporter } from '../core/world.ts';
import { HostCalls } from '../dht/host-calls.ts';
import type { News } from '../dht/log-pages.ts';
import type { Network } from '../dht/network.ts';
import { majorityOf, Placement, REPLICAS } from '../dht/placement.ts';
import type { SignedRoster } from '../format/signed-roster.ts';
import type { Project } from '../store/project.ts';
import { type HostMemory, hostMemory } from './host-memory.ts';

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

/** Every host sends its first page at once, so it is kept small. */
export const FIRST_PAGE_BYTES = 128 * 1024;

/** Requests for news that were made before the project was in the store. Each is used once. */
export type FirstAnswers = Map<PublicKey, Promise<News>>;

/** One request for news to each host of the logs, and what is learned about hosts afterwards. */
export class Round extends HostCalls {
  /** The roster that the round began with. */
  readonly roster: SignedRoster;
  readonly hosts: readonly Host[];
  readonly placement: Placement;
  readonly logHosts: Host[];
  readonly majority: number;
  /** In the order they came. Late ones are still added after a majority has ended the wait. */
  readonly answers = new Map<Host, News>();
  /** Hosts whose answers have been taken into the store. */
  readonly taken = new Set<Host>();
  readonly asked = new Map<Host, Promise<void>>();
  /** What each host was known to hold before it was asked. */
  readonly expected = new Map<Host, HostMemory>();

  constructor(
    readonly peer: Peer,
    private readonly options: { lease?: string; watch?: boolean; first?: FirstAnswers },
  ) {
    const { project } = peer;
    super(project.world, peer.network, project.id, peer.patienceMs);
    this.roster = project.roster;
    this.hosts = this.roster.hosts;
    this.placement = new Placement(this.roster);
    this.logHosts = this.placement.ring.successors(project.id);
    this.majority = majorityOf(this.logHosts);
    for (const host of this.logHosts) void this.askForNews(host, options.lease ?? null);
  }

  /** The answers that count towards a majority. */
  get quorum(): News[] {
    return this.logHosts.flatMap((host) => this.answers.get(host) ?? []);
  }

  get reachedMajority(): boolean {
    return this.quorum.length >= this.majority;
  }

  /** Asks the hosts that keep the logs while their own hosts are long absent. */
  askStandIns(): Promise<void>[] {
    const next = this.placement.ring.successors(this.peer.project.id, 3 * REPLICAS).slice(REPLICAS);
    return next.map((host) => this.asked.get(host) ?? this.askForNews(host, null));
  }

  /** The applied records that a host is known to hold, with everything behind them. */
  heldBy(news: Pick<News, 'shared' | 'frontier'>): RecordId[] {
    const { records } = this.peer.project;
    return [...news.shared, ...news.frontier].filter((id) => records.isApplied(id));
  }

  private askForNews(host: Host, lease: string | null): Promise<void> {
    const { project } = this.peer;
    const expected = hostMemory(project, host.key);
    this.expected.set(host, expected);
    const request = {
      roster: this.roster.id,
      known: [...new Set([...project.records.frontier(), ...expected.records])],
      budget: FIRST_PAGE_BYTES,
      lease,
      watch: this.options.watch ?? false,
    };
    const first = this.options.first?.get(host.key);
    this.options.first?.delete(host.key);
    const afresh = () => this.ask(host, 'news', request);
    const ask = async () => this.answers.set(host, await (first?.catch(afresh) ?? afresh()));
    const asked = this.attempt(host, ask).then(() => {});
    this.asked.set(host, asked);
    return asked;
  }
}
