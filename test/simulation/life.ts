import * as fs from 'node:fs';
import { basename } from 'node:path';
import type { KeyValues, Mounts, World } from '../../src/system/world.ts';
import { memoryKeyValues } from '../../src/store/memory-key-values.ts';
import { realWorld } from '../../src/store/real-world.ts';
import type { Seeded } from '../support/seeded.ts';
import type { Scheduler } from './scheduler.ts';

const never = () => new Promise<never>(() => {});

/** What survives a crash, besides files: each database's synced rows. */
export type Platters = Map<string, Map<string, Uint8Array>>;

/** One process, from its start to its crash. After that nothing it waits for ever happens. */
export class Life {
  alive = true;
  readonly world: World;

  constructor(
    private readonly scheduler: Scheduler,
    private readonly random: Seeded,
    private readonly platters: Platters,
    skewMs = 3e10,
    mounts?: (life: Life) => Mounts,
  ) {
    // Clocks are up to a year apart by default, and run up to a tenth fast or slow.
    const [offset, rate] = [(random.fraction() - 0.5) * skewMs, 0.9 + random.fraction() / 5];
    const clock = {
      now: () => Math.floor(1.8e12 + offset + scheduler.now * rate),
      monotonic: () => scheduler.now * rate,
      after: (ms, action) => scheduler.after(ms / rate, () => this.alive && action()),
      yieldIfBusy: () => Promise.resolve(),
    };
    const disk = {
      ...realWorld.disk,
      openDatabase: async (path) => this.database(path),
      sync: () => this.diskDelay(),
      replaceFile: async (path, data) => {
        await this.diskDelay();
        fs.writeFileSync(path, data instanceof Uint8Array ? data : Buffer.concat([...data]));
        // The stat cache trusts files older than this one, and real time must not steer a run.
        if (basename(path) === 'clock') fs.utimesSync(path, 0, 0);
        // Unused blocks and parts are collected by their age.
        if (/[/\\](blocks|checkpoints)[/\\]/.test(path)) fs.utimesSync(path, 0, clock.now() / 1000);
      },
      appendFile: async (path, at, data) => {
        await this.diskDelay();
        const file = fs.openSync(path, 'a');
        try {
          fs.ftruncateSync(file, at);
          fs.writeFileSync(file, data);
        } finally {
          fs.closeSync(file);
        }
      },
    };
    this.world = { clock, disk, mounts: mounts?.(this), randomBytes: random.bytes };
  }

  diskDelay() {
    if (!this.alive) return never();
    return new Promise<void>((resolve) =>
      this.world.clock.after(1 + this.random.below(15), resolve),
    );
  }

  private database(path: string): KeyValues {
    if (!this.platters.has(path)) this.platters.set(path, new Map());
    const durable = memoryKeyValues(this.platters.get(path));
    const cached = memoryKeyValues(new Map(this.platters.get(path)));
    const unsynced: [string, Uint8Array | null][] = [];
    const write: KeyValues['write'] = async (changes, sync) => {
      const all = [...changes];
      if (sync) await this.diskDelay();
      unsynced.push(...all);
      if (sync) void durable.write(unsynced.splice(0), true);
      return cached.write(all, sync);
    };
    return { ...cached, write };
  }
}
