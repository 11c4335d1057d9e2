import { explainError } from '../system/explain-error.ts';
import type { PublicKey } from '../core/ids.ts';
import type { PastError } from '../system/past-error.ts';
import { count } from '../system/phrases.ts';
import type { Contact } from '../core/roster.ts';
import type { Reporter } from '../system/world.ts';
import { isInsider } from '../format/merge-rosters.ts';
import { formatProject } from '../format/text-forms.ts';
import type { Home } from '../session/home.ts';
import { findSplit } from '../operations/hosts/host-copies.ts';
import { keepCheckpoints } from '../session/keep-checkpoints.ts';
import { allTips } from '../session/labels.ts';
import { describeDoubts, describeFailures } from '../session/reach-hosts.ts';
import { refusalToWrite, standingIn } from '../session/standing.ts';
import { ageOf } from '../store/checkpoints/make-checkpoint.ts';
import { collectBlocks } from '../store/collect-blocks.ts';
import { HistoryIndex, indexTables } from '../store/history-index.ts';
import type { Project } from '../store/project.ts';
import { shareWithPeers } from '../sync/peers.ts';
import { extendDHT, updateDHT } from '../sync/publish.ts';
import { takeAnswers, updateLocal } from '../sync/update-local.ts';
import type { Log } from './daemon-log.ts';

/** Hosts announce changes, so polling only finds lost notices and restarted hosts. */
const POLL_MS = 10_000;
const RETRY_MS = 4000;
/** How often peers are asked, while the hosts answer and while they do not. Peers send news unasked. */
const [PEERS_MS, PEERS_WITHOUT_HOSTS_MS] = [30_000, 8000];
/** The least time between two searches for a second computer under a host's key. */
const SEARCH_MS = 8000;
const REPAIR_MS = 60 * 60_000;
const UNINDEXED_VERSIONS = 200;

/** Keeps one project in step with its hosts, in the background. It knows of no working directory. */
export class ProjectSyncer {
  private again = false;
  private running?: Promise<void>;
  private cancelTimer = () => {};
  private trouble = '';
  private repairDue = 0;
  private searchDue = 0;
  private askedPeersAt = -Infinity;
  private split: PastError | null = null;
  private readonly reporter: Reporter;

  constructor(
    private readonly home: Home,
    private readonly project: Project,
    private readonly patienceMs: number,
    private readonly writeLog: Log,
    signal: AbortSignal,
    /** Where this computer's own host listens. */
    private readonly ownContact: () => Contact | null,
  ) {
    this.reporter = { warn: (message) => this.log(message), progress() {}, signal };
  }

  /** Syncs now, or once more if it is already at it. With `peers`, with them too. */
  wake({ peers = false } = {}): void {
    if (peers) this.askedPeersAt = -Infinity;
    this.again = true;
    this.running ??= this.run().finally(() => (this.running = undefined));
  }

  /** While a host's key is on two computers, a command has reached only one of them. */
  afterCommand(): void {
    if (this.split) this.wake();
  }

  /** A computer has been found at a new address. */
  heardOf(key: PublicKey): void {
    try {
      if (isInsider(this.project.roster, key)) this.wake({ peers: true });
    } catch {
      // The next sync meets the same failure, and logs it.
    }
  }

  /** Call it after aborting the signal. */
  async stopped(): Promise<void> {
    await this.running;
    this.cancelTimer();
  }

  private async run(): Promise<void> {
    this.cancelTimer();
    while (this.again && !this.reporter.signal.aborted) {
      this.again = false;
      const trouble = await this.syncOnce().catch((error: unknown) => explainError(error).message);
      if (trouble !== this.trouble && !this.reporter.signal.aborted) {
        this.log(trouble || 'every host is answering again');
        // A host that was away has missed blocks.
        this.repairDue = 0;
      }
      this.trouble = trouble;
    }
    this.cancelTimer = this.home.world.clock.after(this.trouble ? RETRY_MS : POLL_MS, () =>
      this.wake(),
    );
  }

  /** Gives what went wrong, or the empty string. */
  private async syncOnce(): Promise<string> {
    const { home, project, reporter, patienceMs } = this;
    if (project.roster.hosts.length === 0) return '';
    const background = (work: Promise<unknown>) => home.background(work);
    const client = { project, network: await home.network(), reporter, patienceMs, background };
    const now = home.world.clock.monotonic();
    const peersDue = now >= this.askedPeersAt + (this.trouble ? PEERS_WITHOUT_HOSTS_MS : PEERS_MS);
    if (peersDue) this.askedPeersAt = now;
    const { round, received } = await updateLocal(client, {
      watch: true,
      peers: peersDue ? 'all' : 'none',
    });
    if (received > 0) this.log(`received ${count(received, 'record')}`);
    const published = await extendDHT(round);
    if (published > 0) this.log(`published ${count(published, 'record')}`);

    // A host that answered after the majority may be the only one with some record.
    await Promise.all(round.asked.values());
    const late = await takeAnswers(round);
    if (late > 0) this.log(`received ${count(late, 'record')}`);

    await shareWithPeers(round);

    const repair = now >= this.repairDue && round.answers.size > 0;
    if (repair) this.repairDue = now + REPAIR_MS;
    if (repair) await collectBlocks(project);
    const standing = standingIn(project);
    if (standing === 'writer') {
      const { records, blocks } = await updateDHT(round, { repair });
      if (records + blocks > 0)
        this.log(`put back ${count(records, 'record')} and ${count(blocks, 'block')}`);
    }
    await keepCheckpoints(round, { eager: repair, patient: true });
    await this.indexHistory();
    if (this.split || now >= this.searchDue) {
      this.searchDue = now + SEARCH_MS;
      const search = { thorough: repair || !!this.split, heal: true, own: this.ownContact() };
      this.split = await findSplit(home, client, search);
    }
    const grave = this.split ?? (standing === 'removed' && refusalToWrite(project));
    if (grave) return `${grave.message}; ${grave.hint}`;
    if (round.doubts.size > 0) return `not every host is up to date: ${describeDoubts(round)}`;
    return round.failures.size > 0 ? `trouble with ${describeFailures(round)}` : '';
  }

  /** So that the first `past log PATH` or `past annotate` is as quick as the next. */
  private async indexHistory(): Promise<void> {
    const { project, reporter } = this;
    const age = ageOf(project);
    if (age < (indexTables(project.rows).age.get() ?? 0) + UNINDEXED_VERSIONS) return;
    await new HistoryIndex(project).extend(await allTips(project), reporter.signal);
    await project.change(({ rows }) => indexTables(rows).age.set(age), { sync: false });
  }

  private log(line: string): void {
    this.writeLog(`${formatProject(this.project.id)}: ${line}`);
  }
}
