import type { PublicKey } from '../core/ids.ts';
import { daemonsOf, type Host } from '../core/roster.ts';
import { Malformed } from '../format/codec.ts';
import { Refusal } from '../format/messages.ts';
import type { SignedRoster } from '../format/signed-roster.ts';
import { describeHost, formatHost } from '../format/text-forms.ts';
import type { HostCalls } from '../replication/host-calls.ts';
import { Placement, REPLICAS } from '../replication/placement.ts';
import { explainError } from '../system/explain-error.ts';
import { count } from '../system/phrases.ts';
import { randomFraction } from '../system/world.ts';
import { readReferences, sweepAfterPurge } from './audit.ts';
import { type Agenda, compareWith } from './compare-with.ts';
import { parseKeyText, type SummaryRange } from './key-summary.ts';
import type { ProjectHost } from './project-host.ts';
import { Scrubber } from './scrubber.ts';
import { type RepairRound, settleBlocks } from './settle-blocks.ts';
import { sharedRanges } from './shared-ranges.ts';

/** How long a host that the roster has lost is still asked for what it holds. */
const FORMER_MS = 60 * 60_000;

export interface RepairStatus {
  /** The hosts that this one has dealings with. An `absent` one's blocks are being kept for it. */
  peers: { host: string; state: 'up' | 'down' | 'absent' }[];
  repair: {
    lastRound: string | null;
    /** Blocks that are still to be fetched, coded anew or handed over. */
    waiting: number;
    /** These three count since the host started. */
    fetched: number;
    dropped: number;
    damaged: number;
    lastScrub: string | null;
    problem: string | null;
  };
}

/** The placement by one roster and one set of absent hosts. */
interface View {
  roster: SignedRoster;
  /** Those that a host can reach. Members fill folders and buckets. */
  hosts: Host[];
  absent: string;
  placement: Placement;
  own: SummaryRange[];
  shared: Map<Host, SummaryRange[]>;
}

/** The round's view has gone out of date, or the host is stopping. */
class Overtaken extends Error {}

/** Keeps one host's part of one project as it should be, with no member and no project key. */
export class ProjectRepair {
  private readonly scrubber: Scrubber;
  private readonly tally = { fetched: 0, dropped: 0 };
  private readonly complaints = new Map<PublicKey, string>();
  private view?: View;
  private waiting = 0;
  private lastRound: number | null = null;
  private problem: string | null = null;

  constructor(readonly hosting: ProjectHost) {
    this.scrubber = new Scrubber(hosting);
  }

  /** One round. False if work is left that another, soon, may finish. */
  async run(calls: HostCalls, options: { scrub: boolean; stopped(): boolean }): Promise<boolean> {
    const { hosting, tally } = this;
    const before = { ...tally };
    let problem: string | null = null;
    try {
      await this.repair(calls, options);
    } catch (error) {
      if (error instanceof Overtaken) return false;
      problem = error instanceof Refusal ? error.message : explainError(error).message;
      if (problem !== this.problem) hosting.log(`repair is held up: ${problem}`);
    }
    const [fetched, dropped] = [tally.fetched - before.fetched, tally.dropped - before.dropped];
    if (fetched + dropped > 0) {
      hosting.log(`repair fetched ${count(fetched, 'block')} and handed over ${dropped}`);
    }
    this.complain(calls);
    [this.lastRound, this.problem] = [hosting.world.clock.now(), problem];
    return problem === null && this.waiting === 0 && hosting.hasRoomForLeads;
  }

  status(): RepairStatus {
    const { availability, project, repairAfterMs } = this.hosting;
    const absent = availability.absent(repairAfterMs);
    const peers = (project.roster?.hosts ?? []).flatMap((host): RepairStatus['peers'] => {
      const down = absent.has(host.key) ? 'absent' : 'down';
      if (!availability.isUp(host.key) && !availability.isFailing(host.key)) return [];
      return [{ host: formatHost(host), state: availability.isUp(host.key) ? 'up' : down }];
    });
    const time = (ms: number | null) => (ms === null ? null : new Date(ms).toISOString());
    const repair = {
      lastRound: time(this.lastRound),
      waiting: this.waiting + project.damagedRecords.size,
      ...this.tally,
      damaged: project.blocks.damaged,
      lastScrub: time(this.scrubber.finishedAt),
      problem: this.problem,
    };
    return { peers, repair };
  }

  private async repair(calls: HostCalls, options: { scrub: boolean; stopped(): boolean }) {
    const { hosting } = this;
    const { project, references } = hosting;
    const stopIf = (overtaken: boolean) => {
      if (overtaken || options.stopped()) throw new Overtaken();
    };
    await project.erasePurged();
    await this.scrubber.step(options.scrub, () => stopIf(false));

    let view = this.currentView();
    for (let compared; view && view !== compared; view = this.currentView()) {
      await this.compareWithPeers(calls, (compared = view));
      stopIf(false);
    }
    if (!view) return;

    await sweepAfterPurge(hosting, calls);
    // A block that an audit removed may have been referred to since.
    if ([...hosting.leads.keys()].some((key) => references.isPruned(parseKeyText(key).id))) {
      await readReferences(hosting, calls);
    }
    const { roster, hosts, placement } = view;
    const known = [...[...hosting.former.values()].map(({ host }) => host), ...hosts];
    const round: RepairRound = {
      hosting,
      calls,
      roster,
      placement,
      hosts: new Map(known.map((host) => [host.key, host])),
      tally: this.tally,
      checkpoint: () => stopIf(project.roster !== roster),
    };
    this.waiting = Math.max(this.waiting, hosting.leads.size);
    this.waiting = await settleBlocks(round);
    for (const host of hosts) {
      if (calls.isSilent(host)) hosting.availability.note(host.key, false);
    }
  }

  private currentView(): View | undefined {
    const { project, availability, repairAfterMs, self, leads } = this.hosting;
    const { roster, blocks } = project;
    if (!roster) return undefined;
    const away = availability.absent(repairAfterMs);
    const absent = [...away].sort().join();
    if (this.view?.roster === roster && this.view.absent === absent) return this.view;

    const hosts = daemonsOf(roster.hosts);
    const placement = new Placement({ ...roster, hosts }, away);
    for (const id of blocks.ids()) blocks.unsettled.add(id);
    // Comparing finds again whichever of them still matter, and so do offers.
    if (this.view) leads.clear();
    return (this.view = { roster, hosts, absent, placement, ...sharedRanges(placement, self) });
  }

  private async compareWithPeers(calls: HostCalls, view: View): Promise<void> {
    const { hosting } = this;
    const { project, availability, self } = hosting;
    const { roster, hosts, placement } = view;
    const logHosts = placement.ring.successors(project.id);
    const keepsLogs = logHosts.some(({ key }) => key === self);
    const hasLogs = project.records.frontier().length > 0;
    const digest = project.logDigest;
    const listed = hosting.isHost(self);

    const agendas = new Map<Host, Agenda>();
    const plan = (host: Host, ranges: SummaryRange[]) => {
      const isLogHost = logHosts.includes(host);
      // A host that has just ceased to keep the logs may be the only one to have some record.
      const takeLogs = keepsLogs && (isLogHost || !hasLogs || hosting.former.has(host.key));
      const giveLogs = isLogHost && hasLogs;
      if (host.key !== self && !agendas.has(host))
        agendas.set(host, { ranges, takeLogs, giveLogs });
    };
    for (const [host, ranges] of view.shared) plan(host, ranges);
    if (hasLogs || (!listed && project.usedBytes > 0)) for (const host of logHosts) plan(host, []);
    const failing = hosts.filter(({ key }) => availability.isFailing(key));
    for (const host of failing) plan(host, []);
    if (failing.length > 0) {
      // Those who would take over are watched from now, so that absences in a row run side by side.
      const next = new Placement({ ...roster, hosts }, new Set(failing.map(({ key }) => key)));
      for (const [host] of sharedRanges(next, self).shared) plan(host, []);
    }
    const watched = [...agendas.keys()];
    for (const host of listed ? this.formerHosts() : []) plan(host, view.own);
    // One at random, so that a new roster need not creep around a large ring.
    const any = hosts[Math.floor(randomFraction(hosting.world) * hosts.length)];
    if (any && listed) plan(any, []);

    const haveLogs = new Set<Host>();
    const compare = async ([host, agenda]: [Host, Agenda]) => {
      await calls.attempt(host, async () => {
        if (await compareWith(hosting, calls, host, roster, agenda)) haveLogs.add(host);
      });
    };
    const results = await Promise.allSettled([...agendas].map(compare));
    for (const result of results) if (result.status === 'rejected') throw result.reason;
    for (const host of watched) {
      availability.note(host.key, calls.hasAnswered(host) && !calls.isSilent(host));
    }

    const all = logHosts.length >= Math.max(1, Math.min(REPLICAS, hosts.length));
    const handedOver = all && logHosts.every((host) => haveLogs.has(host));
    if (hasLogs && !keepsLogs && handedOver && project.roster === roster) {
      await project.dropLogs(digest);
    }
  }

  private formerHosts(): Host[] {
    const { former, world } = this.hosting;
    for (const [key, { since }] of former) {
      if (world.clock.monotonic() - since > FORMER_MS) former.delete(key);
    }
    return [...former.values()].map(({ host }) => host);
  }

  /** Says once what is wrong with each host that sends bad data. */
  private complain({ failures }: HostCalls): void {
    for (const [host, failure] of failures) {
      const repeated = this.complaints.get(host.key) === failure.message;
      if (!(failure instanceof Malformed) || repeated) continue;
      this.complaints.set(host.key, failure.message);
      this.hosting.log(`the host ${describeHost(host)} misbehaved: ${failure.message}`);
    }
  }
}
