import type { ProjectId } from '../core/ids.ts';
import { HostCalls } from '../replication/host-calls.ts';
import { explainError } from '../system/explain-error.ts';
import { KeyedMutex } from '../system/keyed-mutex.ts';
import { randomFraction } from '../system/world.ts';
import type { Network } from '../transport/network.ts';
import type { HostService } from './host-service.ts';
import { ProjectRepair, type RepairStatus } from './project-repair.ts';

const LONGEST_PAUSE_MS = 5 * 60_000;
const SHORTEST_PAUSE_MS = 500;
/** A member writes to every host at once, so news is given this long to arrive by itself. */
const NEWS_PAUSE_MS = 3000;
const FIRST_RETRY_MS = 1000;
/** How often it looks for projects that the owner has accepted meanwhile. */
const ROLL_CALL_MS = 10_000;

interface Upkeep {
  repair: ProjectRepair;
  retryMs: number;
  timer?: { due: number; cancel(): void };
}

/** Runs repair for each project of a host: on demand, or on timers between `start` and `stop`. */
export class Maintenance {
  private readonly projects = new Map<ProjectId, Upkeep>();
  private readonly mutex = new KeyedMutex();
  private state: 'idle' | 'started' | 'stopping' = 'idle';
  private cancelRollCall = () => {};

  constructor(
    private readonly service: HostService,
    private readonly network: Network,
    private readonly patienceMs: number,
  ) {}

  /** One round for every project; with `scrub`, after reading the whole disk. True if all is done. */
  async runOnce({ scrub = false } = {}): Promise<boolean> {
    const rounds = this.service.allowed.projects().map((id) => this.round(id, scrub));
    return (await Promise.all(rounds)).every(Boolean);
  }

  start(): void {
    if (this.state === 'started') return;
    this.state = 'started';
    const { context, allowed } = this.service;
    context.onWork = (id, urgent) => this.schedule(id, urgent ? 0 : NEWS_PAUSE_MS);
    const rollCall = () => {
      this.cancelRollCall = context.world.clock.after(ROLL_CALL_MS, rollCall);
      for (const id of allowed.projects()) if (!this.projects.get(id)?.timer) this.schedule(id, 0);
    };
    rollCall();
  }

  /** Resolves once the rounds under way have ended, which they do at their next step. */
  async stop(): Promise<void> {
    this.state = 'stopping';
    this.cancelRollCall();
    for (const upkeep of this.projects.values()) {
      upkeep.timer?.cancel();
      delete upkeep.timer;
    }
    await Promise.all(
      [...this.projects.keys()].map((id) => this.mutex.runExclusive(id, async () => {})),
    );
    if (this.state === 'stopping') this.state = 'idle';
  }

  status(id: ProjectId): RepairStatus | undefined {
    return this.upkeep(id)?.repair.status();
  }

  /** Undefined for a project that is not accepted, or that cannot be opened. */
  private upkeep(id: ProjectId): Upkeep | undefined {
    try {
      const hosting = this.service.accepted(id);
      if (hosting && !this.projects.has(id)) {
        this.projects.set(id, { repair: new ProjectRepair(hosting), retryMs: FIRST_RETRY_MS });
      }
      return hosting && this.projects.get(id);
    } catch (error) {
      this.service.context.log(`repair cannot run: ${explainError(error).message}`);
      return undefined;
    }
  }

  private round(id: ProjectId, scrub: boolean): Promise<boolean> {
    return this.mutex.runExclusive(id, async () => {
      const stopped = () => this.state === 'stopping' || !this.service.allowed.has(id);
      const upkeep = stopped() ? undefined : this.upkeep(id);
      if (!upkeep) return true;
      const calls = new HostCalls(this.service.context.world, this.network, id, this.patienceMs);
      return upkeep.repair.run(calls, { scrub, stopped });
    });
  }

  /** Leaves a round alone that is due sooner. */
  private schedule(id: ProjectId, ms: number): void {
    const { world } = this.service.context;
    const upkeep = this.state === 'started' ? this.upkeep(id) : undefined;
    const due = world.clock.monotonic() + ms;
    if (!upkeep || (upkeep.timer && upkeep.timer.due <= due)) return;
    upkeep.timer?.cancel();
    const cancel = world.clock.after(ms, () => void this.runWhenDue(id, upkeep));
    upkeep.timer = { due, cancel };
  }

  private async runWhenDue(id: ProjectId, upkeep: Upkeep): Promise<void> {
    const { hosting } = upkeep.repair;
    // The timer stands until the round begins, so that no more than one ever waits its turn.
    void this.mutex.runExclusive(id, () => Promise.resolve(delete upkeep.timer));
    const done = await this.round(id, false);
    // Several rounds fall within the absence that starts repair, so that it is noticed in time.
    const usual = Math.max(
      SHORTEST_PAUSE_MS,
      Math.min(LONGEST_PAUSE_MS, hosting.repairAfterMs / 6),
    );
    const pause = done ? usual : Math.min(usual, upkeep.retryMs);
    upkeep.retryMs = done ? FIRST_RETRY_MS : Math.min(usual, 2 * upkeep.retryMs);
    this.schedule(id, pause * (0.75 + randomFraction(hosting.world) / 4));
  }
}
