import { closeSync } from 'node:fs';
import { duringLongWork } from '../system/checkpoint.ts';
import { INTERRUPTED } from '../system/terminal.ts';
import { Watchdog } from './watchdog.ts';

/** How long a command has to stop by itself. The store and the working directory survive a kill. */
const GRACE_MS = 1000;
/** A command that is still running by then is worth a watchdog. */
const LONG_COMMAND_MS = 500;
/** How long an idle process keeps its watchdog. */
const WATCH_MS = 30_000;

/** Ctrl-C and SIGTERM: asks the command to stop, and ends the process if it does not. */
export class Interrupts {
  readonly controller = new AbortController();
  private readonly watchdog = new Watchdog();
  private received?: NodeJS.Signals;
  private deadline = Infinity;
  private sawCtrlC = false;

  /** `tidy` runs before a forced exit, perhaps in the middle of other code, and must not wait. */
  constructor(private readonly tidy: () => void) {
    process.on('SIGINT', () => {
      if (this.watchdog.ignoresCtrlC) this.sawCtrlC = true;
      else this.interrupt('SIGINT');
    });
    process.on('SIGTERM', () => this.interrupt('SIGTERM'));
    process.on('overdue', () => {
      tidy();
      // Or else Node would say that it is waiting for a debugger, which is only the watchdog.
      closeSync(2);
      this.exit(INTERRUPTED);
    });
    duringLongWork(() => {
      // The watchdog may have started too late for this signal, and no timer runs during the work.
      if (performance.now() > this.deadline) this.force();
      return this.watchdog.watch(WATCH_MS);
    });
  }

  get happened(): boolean {
    return this.received !== undefined;
  }

  /** For a process that does one job and ends: it is watched even where it passes no checkpoint. */
  watchIfLong(): void {
    setInterval(() => void this.watchdog.watch(WATCH_MS), LONG_COMMAND_MS).unref();
  }

  /** Some editors use Ctrl-C as a key, so it counts only if it makes `edit` fail. */
  async whileEditing(edit: Promise<number | null>): Promise<number | null> {
    [this.watchdog.ignoresCtrlC, this.sawCtrlC] = [true, false];
    const status = await edit;
    this.watchdog.ignoresCtrlC = false;
    if (status !== 0 && this.sawCtrlC) this.interrupt('SIGINT');
    this.controller.signal.throwIfAborted();
    return status;
  }

  exit(code: number): never {
    // Node cannot exit while it waits for a name server, but it can die of the signal.
    if (this.received && process.getActiveResourcesInfo().includes('GetAddrInfoReqWrap')) {
      process.removeAllListeners(this.received).kill(process.pid, this.received);
    }
    process.exit(code);
  }

  private interrupt(signal: NodeJS.Signals): void {
    if (this.received) this.force();
    this.received = signal;
    this.deadline = performance.now() + GRACE_MS;
    setTimeout(() => this.force(), GRACE_MS);
    this.controller.abort();
  }

  private force(): never {
    this.tidy();
    this.exit(INTERRUPTED);
  }
}
