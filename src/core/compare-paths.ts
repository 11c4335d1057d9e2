import type { SnapshotId } from './ids.ts';
import { joinPath } from './paths.ts';
import { type Directories, type Item, sameItem } from './snapshot.ts';

export interface PathChange {
  path: string;
  before: Item | undefined;
  after: Item | undefined;
}

/**
 * Every path whose entry differs between two snapshots, each directory before what it holds.
 * A directory in both is listed only if its handle changed. Equal subtrees are never opened.
 */
export function* comparePaths(
  directories: Directories,
  from: SnapshotId,
  to: SnapshotId,
  prefix = '',
): Generator<PathChange> {
  if (from === to) return;
  const [old, current] = [directories.get(from), directories.get(to)];
  const inside = (item?: Item) => (item?.kind === 'directory' ? item.content : directories.empty);
  for (const name of new Set([...old.keys(), ...current.keys()])) {
    const [before, after] = [old.get(name), current.get(name)];
    if (sameItem(before, after)) continue;
    const path = joinPath(prefix, name);
    const bothDirectories = before?.kind === 'directory' && after?.kind === 'directory';
    if (!bothDirectories || before.handle !== after.handle) yield { path, before, after };
    yield* comparePaths(directories, inside(before), inside(after), path);
  }
}
