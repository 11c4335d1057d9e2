import { checkpoint } from '../../system/checkpoint.ts';
import { beyond } from '../ancestry.ts';
import type { BranchTree } from '../branch-tree.ts';
import type { VersionId } from '../ids.ts';
import {
  flatten,
  flattenPair,
  matchByPath,
  type Node,
  type Nodes,
  rekey,
  samePlace,
} from '../nodes.ts';
import { Evidence, isFile, type Read } from '../renames/evidence.ts';
import { findDestinations } from '../renames/find-destinations.ts';
import { guessRenames } from '../renames/guess-renames.ts';
import { type Directories, itemAt } from '../snapshot.ts';

/** What the versions between the base and one side say about the identity of entries, by key. */
export interface IdentityTrace {
  /** Moved by a guess, on too little evidence. */
  doubted: Set<string>;
  /** Added or removed by a Git commit, which cannot say whether that was a rename. */
  unexplained: Set<string>;
  /** One key for all those that took each other's place, as when two branches add one file. */
  canonical: (key: string) => string;
}

export const UNTRACED: IdentityTrace = {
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
): IdentityTrace {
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

    const [before, after] = flattenPair(directories, first, snapshot);
    const moved = [...after].filter(([key, { path }]) => (before.get(key)?.path ?? path) !== path);
    // A move that came with a merged branch is weighed where it was made.
    const own = moved.filter(
      ([, { path, item }]) =>
        !merged.some((other) => itemAt(directories, other, path)?.handle === item.handle),
    );
    if (own.length === 0) continue;
    const isDoubted = git
      ? doubtsInGit(
          directories,
          read,
          before,
          after,
          moved.map(([key]) => key),
        )
      : doubtsInPastwatch(directories, read, before, after);
    for (const [key] of own) if (isDoubted(key)) doubted.add(key);
  }
  return { doubted, unexplained, canonical };
}

/** Every move in a Git commit is a guess. It stands if a more careful guess agrees. */
function doubtsInGit(
  directories: Directories,
  read: Read,
  before: Nodes,
  after: Nodes,
  moved: string[],
) {
  const apart = new Map(moved.map((key) => [key, movedKey(key)]));
  const renames = guessRenames(directories, before, rekey(after, apart), read);
  return (key: string) => renames.get(key) !== movedKey(key);
}

/**
 * Any other move was asked for or guessed with care, except in the first release. A version does
 * not say which, so only the two wrong guesses that a person would hardly ask for are doubted: a
 * file that kept just its licence, and a blank one out of a directory that was thrown away.
 */
function doubtsInPastwatch(directories: Directories, read: Read, before: Nodes, after: Nodes) {
  const evidence = new Evidence(directories, before, after, read);
  const isBlank = (node: Node) => isFile(node) && evidence.isBlank(node);
  const successor = (key: string, node: Node) => (isBlank(node) ? undefined : after.get(key));
  const fates = findDestinations(before, after, successor, (node) => !isBlank(node));
  return (key: string) => {
    const [old, node] = [before.get(key), after.get(key)];
    if (!old || !node || !isFile(old) || !isFile(node) || samePlace(old, node)) return false;
    if (old.item.content !== node.item.content) return evidence.shareOnlyLicence(old, node);
    return fates.get(old.parent)?.moved === false && isBlank(old);
  };
}

/** The key of a moved entry while it is not taken to be the one that it has the handle of. */
export function movedKey(key: string, side = ''): string {
  return `${key}~${side}`;
}
