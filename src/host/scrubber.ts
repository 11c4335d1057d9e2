import { randomFraction } from '../system/world.ts';
import type { ProjectHost } from './project-host.ts';

const PASS_EVERY_MS = 24 * 3_600_000;
/** Reading is spread out, so that a pass over a large project takes days and goes unnoticed. */
const BYTES_A_SECOND = 256 * 1024;
const LARGEST_STEP_BYTES = 256 * 2 ** 20;

/** Reads everything back from the disk in turn. Reading is what finds and drops a damaged piece. */
export class Scrubber {
  /** When the last whole pass ended, in milliseconds since 1970. */
  finishedAt: number | null = null;
  private pass?: Generator<number>;
  private nextPass = 0;
  private lastStep: number;

  constructor(private readonly hosting: ProjectHost) {
    this.lastStep = hosting.world.clock.monotonic();
  }

  /** Reads as much as the time since the last step has earned, or else all there is. */
  async step(everything: boolean, checkpoint: () => void): Promise<void> {
    const { clock } = this.hosting.world;
    const now = clock.monotonic();
    const earned = Math.min(LARGEST_STEP_BYTES, ((now - this.lastStep) / 1000) * BYTES_A_SECOND);
    this.lastStep = now;
    if (everything || (!this.pass && now >= this.nextPass)) {
      [this.pass, this.nextPass] = [this.readAll(), now + PASS_EVERY_MS];
    }
    for (let read = 0; this.pass && (everything || read < earned);) {
      checkpoint();
      const next = this.pass.next();
      if (next.done) [this.pass, this.finishedAt] = [undefined, clock.now()];
      else read += next.value;
      await clock.yieldIfBusy();
    }
  }

  /** Yields the size of each thing it has checked. */
  private *readAll(): Generator<number> {
    const { project, world } = this.hosting;
    const { records, blocks } = project;
    for (const id of project.beyond([])) {
      if (records.isApplied(id)) yield project.soundRecord(id)?.bytes.length ?? 0;
    }
    // A host that is restarted every day would otherwise never reach the later blocks.
    const ids = blocks.ids();
    const start = Math.floor(randomFraction(world) * ids.length);
    for (const id of [...ids.slice(start), ...ids.slice(0, start)]) {
      blocks.whole(id);
      blocks.fragments(id);
      yield blocks.sizeOf(id);
    }
  }
}
