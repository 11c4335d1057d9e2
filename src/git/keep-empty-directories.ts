// Git cannot see a directory with no file in it, so a Git commit cannot mean to remove one.
// This decides version ids, so it can never change.

import { commonAncestors } from '../core/ancestry.ts';
import type { Handle, SnapshotId, VersionId } from '../core/ids.ts';
import { baseName, isWithin, joinPath, parentPath, pathProblem } from '../core/paths.ts';
import { SnapshotEditor } from '../core/snapshot-editor.ts';
import { walkSnapshot } from '../core/snapshot.ts';
import type { GitHistory } from './git-history.ts';
import type { GitTrees } from './git-trees.ts';
import { handlesIn } from './next-snapshot.ts';

interface Hollow {
  path: string;
  handle: Handle;
  /** The directory that holds it. Null for the top. */
  holder: Handle | null;
}

/** Carries the parents' empty directories into a commit's snapshot, wherever their holders went. */
export function keepEmptyDirectories(
  history: GitHistory,
  parents: readonly VersionId[],
  snapshot: SnapshotId,
): SnapshotId {
  const { trees } = history;
  const hollows = parents.flatMap((id) => [...hollowsIn(trees, history.version(id).snapshot)]);
  if (hollows.length === 0) return snapshot;

  const dropped = removedOnOneSide(history, parents);
  const editor = new SnapshotEditor(trees.directories, snapshot);
  const paths = new Map<Handle, string>();
  let removed = '';
  for (const [path, item] of walkSnapshot(trees.directories, snapshot)) {
    if (item.kind !== 'directory' || (removed && isWithin(path, removed))) continue;
    if (dropped(item.handle) && trees.isHollow(item)) editor.remove((removed = path));
    else paths.set(item.handle, path);
  }
  for (const { path, handle, holder } of hollows) {
    if (paths.has(handle) || dropped(handle)) continue;
    const place = joinPath((holder && paths.get(holder)) ?? parentPath(path), baseName(path));
    if (pathProblem(place) || editor.get(place)) continue;
    if (editor.setDirectory(place, handle)) paths.set(handle, place);
  }
  return editor.finish();
}

function* hollowsIn(
  trees: GitTrees,
  snapshot: SnapshotId,
  prefix = '',
  holder: Handle | null = null,
): Generator<Hollow> {
  if (!trees.tree(snapshot).hidesDirectory) return;
  for (const [name, item] of trees.directories.get(snapshot)) {
    if (item.kind !== 'directory') continue;
    const path = joinPath(prefix, name);
    if (trees.isHollow(item)) yield { path, handle: item.handle, holder };
    yield* hollowsIn(trees, item.content, path, item.handle);
  }
}

/** A test for handles that a merge base had, and that one of the two sides no longer has. */
function removedOnOneSide(history: GitHistory, [first, ...others]: readonly VersionId[]) {
  const handlesOf = (id: VersionId) =>
    handlesIn(history.trees.directories, history.version(id).snapshot);
  const gone = new Set<Handle>();
  for (const other of others) {
    const sides = [first as VersionId, other] as const;
    const [mine, theirs] = [handlesOf(sides[0]), handlesOf(sides[1])];
    for (const base of commonAncestors(history, [sides[0]], [sides[1]])) {
      for (const handle of handlesOf(base))
        if (!mine.has(handle) || !theirs.has(handle)) gone.add(handle);
    }
  }
  return (handle: Handle) => gone.has(handle);
}
