// A move writes and removes tracked entries one by one. To stand for a `mv` of whole directories,
// it must take along what else they hold, and leave missing what was missing.

import { readdirSync } from 'node:fs';
import type { SnapshotId } from '../core/ids.ts';
import { flattenPair } from '../core/nodes.ts';
import { joinPath, parentPath } from '../core/paths.ts';
import { itemAt } from '../core/snapshot.ts';
import type { Scan } from './scan.ts';
import type { PathMove } from './state-file.ts';
import type { Workdir } from './workdir.ts';
import { removeIfEmpty } from './write-changes.ts';

export interface Cargo {
  untracked: PathMove[];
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
 * Call it once the files hold `target`, and again if it is cut short. An entry stays where it is if
 * its new path is taken, or has no directory. Untracked directories that this empties are removed.
 */
export function carry(workdir: Workdir, untracked: PathMove[], target: SnapshotId): void {
  const { directories, folder } = workdir;
  const { disk } = workdir.context.world;
  const stays = (path: string) => itemAt(directories, target, path) !== undefined;
  const isReal = (path: string): boolean =>
    path === '' || (isReal(parentPath(path)) && folder.stat(path)?.isDirectory() === true);
  for (const { from, to } of untracked) {
    const isThere = !stays(from) && isReal(parentPath(from)) && folder.stat(from);
    if (isThere && isReal(parentPath(to)) && !folder.stat(to))
      disk.rename(folder.file(from), folder.file(to));
    for (let above = parentPath(from); above && !stays(above); above = parentPath(above)) {
      if (isReal(above) && !removeIfEmpty(disk, folder.file(above))) break;
    }
  }
}
