import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import type { Clock } from '../system/world.ts';

const LOOK_MS = 30_000;
/** Less growth than this is not worth the pause. */
const GROWTH_BYTES = 8 * 2 ** 20;

/**
 * Gives memory back after a quiet spell. V8 collects only when a program allocates, so an idle
 * daemon would keep whatever its last command, sync or caller took.
 */
export class IdleCollector {
  private running = 0;
  private wasUsed = false;
  private restingBytes = process.memoryUsage.rss();
  private collect?: () => void;
  private cancel = () => {};

  constructor(
    private readonly clock: Clock,
    private readonly dropCaches: () => void,
  ) {
    this.lookLater();
  }

  /** Notes that a command is running. Gives the function that ends it. */
  begin(): () => void {
    this.running++;
    return () => {
      this.running--;
      this.wasUsed = true;
    };
  }

  stop(): void {
    this.cancel();
  }

  private lookLater(): void {
    this.cancel = this.clock.after(LOOK_MS, () => {
      const isIdle = this.running === 0 && !this.wasUsed;
      if (isIdle && process.memoryUsage.rss() > this.restingBytes + GROWTH_BYTES) this.giveBack();
      else this.restingBytes = Math.min(this.restingBytes, process.memoryUsage.rss());
      this.wasUsed = false;
      this.lookLater();
    });
  }

  private giveBack(): void {
    this.dropCaches();
    if (!this.collect) {
      setFlagsFromString('--expose-gc');
      this.collect = runInNewContext('gc') as () => void;
    }
    // The second waits for the buffers that the first has let go.
    this.collect();
    this.collect();
    this.restingBytes = process.memoryUsage.rss();
  }
}
