import { beyond } from '../ancestry.ts';
import type { BranchTree } from '../branch-tree.ts';
import { checkpoint } from '../checkpoint.ts';
import type { SnapshotId, VersionId } from '../ids.ts';
import { flatten, flattenPair, matchByPath, type Nodes, rekey } from '../nodes.ts';
import type { Read } from '../renames/evidence.ts';
import { guessRenames } from '../renames/guess-renames.ts';
import { type Directories, itemAt } from '../snapshot.ts';

/** What the versions between the base and one side say about the identity of entries, by key. */
export interface Lineage {
  /** Moved by the Git mapping on too little evidence. */
  doubted: Set<string>;
  /** Added or removed by a Git commit, which cannot say whether that was a rename. */
  unexplained: Set<string>;
  /** One key for all those that took each other's place, as when two branches add one file. */
  canonical: (key: string) => string;
}

export const UNTRACED: Lineage = {
  doubted: new Set(),
  unexplained: new Set(),
  canonical: (key) => key,
};

/** The versions in the history of just one of the two sets. */
export function versionsBetween(
  tree: BranchTree,
  left: (VersionId | null)[],
  right: (VersionId | null)[],
): VersionId[] {
  const [a, b] = [left.filter((id) => id !== null), right.filter((id) => id !== null)];
  return [...beyond(tree, a, b), ...beyond(tree, b, a)];
}

export function traceLineage(
  tree: BranchTree,
  directories: Directories,
  read: Read,
  versions: VersionId[],
): Lineage {
  const [doubted, unexplained] = [new Set<string>(), new Set<string>()];
  const aliases = new Map<string, string>();
  const canonical = (key: string): string => {
    for (let next = aliases.get(key); next; next = aliases.get(key)) key = next;
    return key;
  };
  const unite = (before: Nodes, after: Nodes) => {
    for (const keys of matchByPath(before, after)) {
      const [a, b] = [canonical(keys[0]), canonical(keys[1])];
      if (a !== b) aliases.set(a, b);
    }
  };

  for (const id of versions) {
    const { snapshot, git } = tree.version(id);
    const parents = tree.predecessors(id).map((parent) => tree.version(parent).snapshot);
    const [first = directories.empty, ...merged] = parents;
    for (const parent of parents) {
      const [before, after] = flatten(directories, [parent, snapshot]);
      checkpoint(100 * before.size);
      unite(before, after);
      if (!git) continue;
      for (const key of before.keys()) if (!after.has(key)) unexplained.add(key);
      for (const key of after.keys()) if (!before.has(key)) unexplained.add(key);
    }
    // The file may have been renamed before the merge was committed.
    for (const other of merged) unite(...flatten(directories, [first, other]));
    if (git)
      for (const key of unfounded(directories, read, first, merged, snapshot)) doubted.add(key);
  }
  return { doubted, unexplained, canonical };
}

/** The moves in a Git commit that a more careful guess does not find. */
function unfounded(
  directories: Directories,
  read: Read,
  parent: SnapshotId,
  merged: SnapshotId[],
  snapshot: SnapshotId,
): string[] {
  const [before, after] = flattenPair(directories, parent, snapshot);
  const moved = [...after].filter(([key, { path }]) => (before.get(key)?.path ?? path) !== path);
  // A move that came with a merged branch is weighed where it was made.
  const own = moved.filter(
    ([, { path, item }]) =>
      !merged.some((other) => itemAt(directories, other, path)?.handle === item.handle),
  );
  if (own.length === 0) return [];
  const apart = new Map(moved.map(([key]) => [key, movedKey(key)]));
  const renames = guessRenames(directories, before, rekey(after, apart), read);
  return own.map(([key]) => key).filter((key) => renames.get(key) !== movedKey(key));
}

/** The key of a moved entry while it is not taken to be the one that it has the handle of. */
export function movedKey(key: string): string {
  return `${key}~`;
}
