import { explainError } from '../core/explain-error.ts';
import { count } from '../core/phrases.ts';
import { mayWrite } from '../core/roster.ts';
import type { Reporter } from '../core/world.ts';
import { formatProject } from '../format/text-forms.ts';
import type { Home } from '../operations/shared/home.ts';
import { describeDoubts, describeFailures } from '../operations/shared/hosts.ts';
import type { Project } from '../store/project.ts';
import { extendDHT } from '../sync/extend-dht.ts';
import { updateDHT } from '../sync/update-dht.ts';
import { takeAnswers, updateLocal } from '../sync/update-local.ts';
import type { Log } from './daemon-log.ts';

/** Hosts announce changes, so polling only finds lost notices and restarted hosts. */
const POLL_MS = 10_000;
const RETRY_MS = 4000;
const REPAIR_MS = 60 * 60_000;

/** Keeps one project in step with its hosts, in the background. It knows of no working directory. */
export class ProjectSyncer {
  private again = false;
  private running?: Promise<void>;
  private cancelTimer = () => {};
  private trouble = '';
  private repairDue = 0;
  private readonly reporter: Reporter;

  constructor(
    private readonly home: Home,
    private readonly project: Project,
    private readonly patienceMs: number,
    private readonly writeLog: Log,
    signal: AbortSignal,
  ) {
    this.reporter = { warn: (message) => this.log(message), progress() {}, signal };
  }

  /** Syncs now, or once more if it is already at it. */
  wake(): void {
    this.again = true;
    this.running ??= this.run().finally(() => (this.running = undefined));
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
    const peer = { project, network: await home.network(), reporter, patienceMs, background };
    const { round, received } = await updateLocal(peer, { watch: true });
    if (received > 0) this.log(`received ${count(received, 'record')}`);
    const published = await extendDHT(round);
    if (published > 0) this.log(`published ${count(published, 'record')}`);

    // A host that answered after the majority may be the only one with some record.
    await Promise.all(round.asked.values());
    const late = await takeAnswers(round);
    if (late > 0) this.log(`received ${count(late, 'record')}`);

    if (mayWrite(project.roster.seats, home.identity.key)) {
      const now = home.world.clock.monotonic();
      const repair = now >= this.repairDue && round.answers.size > 0;
      if (repair) this.repairDue = now + REPAIR_MS;
      const { records, blocks } = await updateDHT(round, { repair });
      if (records + blocks > 0)
        this.log(`put back ${count(records, 'record')} and ${count(blocks, 'block')}`);
    }
    if (round.doubts.size > 0) return `not every host is up to date: ${describeDoubts(round)}`;
    return round.failures.size > 0 ? `trouble with ${describeFailures(round)}` : '';
  }

  private log(line: string): void {
    this.writeLog(`${formatProject(this.project.id).slice(0, 8)}: ${line}`);
  }
}
