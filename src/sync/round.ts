import type { PublicKey, RecordId } from '../core/ids.ts';
import { Refusal } from '../format/messages.ts';
import type { SignedRoster } from '../format/signed-roster.ts';
import { HostCalls } from '../replication/host-calls.ts';
import type { News } from '../replication/log-pages.ts';
import { majorityOf, Placement, REPLICAS } from '../replication/placement.ts';
import { sendRosterTo } from '../replication/send-logs.ts';
import type { Project } from '../store/project.ts';
import type { Reporter } from '../system/world.ts';
import type { Network, Recipient } from '../transport/network.ts';
import { type HostMemory, memoryOf } from './host-memory.ts';

/** A member's end of an exchange with a project's hosts. */
export interface Client {
  project: Project;
  network: Network;
  reporter: Reporter;
  /** How long a host may stay silent before a command goes on without it. */
  patienceMs: number;
  /** Takes work that carries on after a majority is done, so that a process can let it finish. */
  background: (work: Promise<unknown>) => void;
}

const WHOLE_COPIES = { needed: 1, total: REPLICAS };

/** Every host sends its first page at once, so it is kept small. */
export const FIRST_PAGE_BYTES = 128 * 1024;

/** Requests for news that were made before the project was in the store. Each is used once. */
export type FirstAnswers = Map<PublicKey, Promise<News>>;

interface Asking {
  lease?: string;
  watch?: boolean;
  first?: FirstAnswers;
}

/** One request for news to each host of the logs, or to each of some peers, and what is learned of them. */
export class Round extends HostCalls {
  /** The roster that the round began with. */
  readonly roster: SignedRoster;
  readonly hosts: readonly Recipient[];
  readonly placement: Placement;
  readonly logHosts: Recipient[];
  readonly majority: number;
  /** In the order they came. Late ones are still added after a majority has ended the wait. */
  readonly answers = new Map<Recipient, News>();
  /** Hosts whose answers have been taken into the store. */
  readonly taken = new Set<Recipient>();
  readonly asked = new Map<Recipient, Promise<void>>();
  /** What each host was known to hold before it was asked. */
  readonly expected = new Map<Recipient, HostMemory>();
  /** The rounds in which peers were asked beside these hosts. */
  readonly peerRounds: Round[] = [];
  /** Set once the hosts are so late that peers are asked in their place. */
  private turnedToPeers = false;

  constructor(
    readonly client: Client,
    private readonly options: Asking,
    peers?: Recipient[],
  ) {
    const { project } = client;
    super(project.world, client.network, project.id, client.patienceMs);
    this.roster = project.roster;
    this.hosts = peers ?? this.roster.hosts;
    this.placement = new Placement(peers ? { hosts: peers, coding: WHOLE_COPIES } : this.roster);
    this.logHosts = peers ?? this.placement.logHosts(project.id);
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

  get grants(): number {
    return this.quorum.filter(({ leased }) => leased).length;
  }

  get isWithoutHosts(): boolean {
    return this.turnedToPeers && !this.reachedMajority;
  }

  /** Someone else is committing, and has the lease of this computer or of a peer. */
  get isHeldByPeer(): boolean {
    return this.peerRounds.some((round) => round.grants < round.quorum.length);
  }

  /** Asks the hosts that keep the logs while their own hosts are long absent. */
  askStandIns(): Promise<void>[] {
    const next = this.placement.ring
      .successors(this.client.project.id, 3 * REPLICAS)
      .slice(REPLICAS);
    return next.map((host) => this.asked.get(host) ?? this.askForNews(host, null));
  }

  /** Only those that stand in for the hosts are asked for the lease too. */
  askPeers(peers: Recipient[], { standIn }: { standIn: boolean }): Promise<void>[] {
    this.turnedToPeers ||= standIn;
    return this.askAmong(peers, standIn ? this.options.lease : undefined);
  }

  /** A peer that reaches no host commits under this computer's lease, so a commit here takes it too. */
  askSelf(): Promise<void>[] {
    const { key } = this.client.project.membership();
    const { lease } = this.options;
    if (!lease || !this.client.network.isConnected?.(key)) return [];
    return this.askAmong([{ key, contact: null, isMember: true }], lease);
  }

  /** The latest from each peer. */
  peerAnswers(): [Round, Recipient, News][] {
    const latest = new Map<PublicKey, [Round, Recipient, News]>();
    for (const round of this.peerRounds) {
      for (const [peer, news] of round.answers) latest.set(peer.key, [round, peer, news]);
    }
    latest.delete(this.client.project.membership().key);
    return [...latest.values()];
  }

  /** All who were asked for the lease. */
  lessors(): [Round, Recipient][] {
    const rounds = [this, ...this.peerRounds].filter(({ options }) => options.lease);
    return rounds.flatMap((round) =>
      round.logHosts.map((host): [Round, Recipient] => [round, host]),
    );
  }

  /** The applied records that a host is known to hold, with everything behind them. */
  heldBy(news: Pick<News, 'shared' | 'frontier'>): RecordId[] {
    const { records } = this.client.project;
    return [...news.shared, ...news.frontier].filter((id) => records.isApplied(id));
  }

  private askAmong(peers: Recipient[], lease: string | undefined): Promise<void>[] {
    if (peers.length === 0) return [];
    const round = new Round(this.client, { lease }, peers);
    this.peerRounds.push(round);
    return [...round.asked.values()];
  }

  private askForNews(host: Recipient, lease: string | null): Promise<void> {
    const { project } = this.client;
    const first = this.options.first?.get(host.key);
    this.options.first?.delete(host.key);
    // An answer that was asked for earlier owes nothing to what the host has shown since.
    const expected = first ? { records: [], roster: 0 } : memoryOf(project, host);
    this.expected.set(host, expected);
    const request = {
      roster: this.roster.id,
      known: [
        ...new Set([...project.records.frontier(), ...project.records.floor, ...expected.records]),
      ],
      budget: FIRST_PAGE_BYTES,
      lease,
      watch: this.options.watch ?? false,
    };
    const afresh = () => this.ask(host, 'news', request);
    // A peer answers only members, and may not have heard of this one yet.
    const introduced = async (error: unknown) => {
      if (!(host.isMember && error instanceof Refusal && error.reason === 'not-a-member'))
        throw error;
      await sendRosterTo(this, host, this.roster.bytes);
      return afresh();
    };
    const ask = async () =>
      this.answers.set(host, await (first?.catch(afresh) ?? afresh().catch(introduced)));
    const asked = this.attempt(host, ask).then(() => {});
    this.asked.set(host, asked);
    return asked;
  }
}
