import { randomBytes } from 'node:crypto';
import { realClock } from '../system/real-clock.ts';
import { realFiles } from '../system/real-files.ts';
import { realMounts } from '../system/real-mounts.ts';
import type { Disk, World } from '../system/world.ts';

const disk: Disk = {
  ...realFiles,
  openDatabase: async (path, recovery) =>
    (await import('./level/open-level.ts')).openLevel(path, disk, recovery),
};

/** The real clock and files, and LevelDB, which is loaded when it is first needed. */
export const realWorld: World = { clock: realClock, disk, mounts: realMounts, randomBytes };
