// A move writes and removes tracked entries one by one. To stand for a `mv` of whole directories,
// it must take along what else they hold, and leave missing what was missing.

import { readdirSync } from 'node:fs';
import type { SnapshotId } from '../core/ids.ts';
import { flattenPair } from '../core/nodes.ts';
import { joinPath, parentPath } from '../core/paths.ts';
import { itemAt } from '../core/snapshot.ts';
import type { Scan } from './scan.ts';
import type { Workdir } from './workdir.ts';
import { removeIfEmpty } from './write-changes.ts';

export interface Cargo {
  untracked: { from: string; to: string }[];
  /** The new paths of the missing entries. */
  missing: string[];
}

/** Looks in the directories that are elsewhere in `target`. Call it before the move. */
export function findCargo({ directories, folder }: Workdir, files: Scan, target: SnapshotId) {
  const cargo: Cargo = { untracked: [], missing: [] };
  const [before, after] = flattenPair(directories, files.current, target);
  for (const [key, { path, item }] of before) {
    const moved = after.get(key)?.path;
    if (moved === undefined || moved === path) continue;
    if (files.missing.has(path)) {
      cargo.missing.push(moved);
    } else if (item.kind === 'directory' && !files.unreadable.has(path)) {
      const tracked = directories.get(item.content);
      for (const name of readdirSync(folder.file(path))) {
        const from = joinPath(path, name);
        if (!tracked.has(name)) cargo.untracked.push({ from, to: joinPath(moved, name) });
      }
    }
  }
  return cargo;
}

/**
 * Call it after the move. An entry stays where it is if its new path is taken, or has no directory.
 * Directories that this empties are removed, if the move would have removed them.
 */
export function carry(
  workdir: Workdir,
  { untracked }: Cargo,
  { keep, drop }: Record<'keep' | 'drop', string[]>,
): void {
  const { directories, folder, now } = workdir;
  const { disk } = workdir.surroundings.world;
  const isTracked = (path: string) => itemAt(directories, now.tracked, path) !== undefined;
  const stays = (path: string) => keep.includes(path) || (isTracked(path) && !drop.includes(path));
  const isReal = (path: string): boolean =>
    path === '' || (isReal(parentPath(path)) && folder.stat(path)?.isDirectory() === true);
  for (const { from, to } of untracked) {
    if (isTracked(from) || !folder.stat(from)) continue;
    if (!isReal(parentPath(to)) || folder.stat(to)) continue;
    disk.rename(folder.file(from), folder.file(to));
    let above = parentPath(from);
    while (above && !stays(above) && removeIfEmpty(disk, folder.file(above)))
      above = parentPath(above);
  }
}
