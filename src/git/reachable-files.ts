import { PastError } from '../system/past-error.ts';
import { splitCommit } from './commit-data.ts';
import type { ObjectStore } from './object-store.ts';
import type { GitId } from './objects.ts';
import { kindOfMode, readTree } from './tree-object.ts';

/**
 * Tells whether one of a repository's `commits` holds a tree or a blob. It reads the repository and
 * not the store, which may lack those versions, and only as far as each answer needs.
 */
export function reachableFiles(
  objects: ObjectStore,
  commits: Iterable<GitId>,
): (id: GitId) => boolean {
  const reached = new Set<GitId>();
  function* search() {
    for (const commit of commits) {
      const root = ifReadable(() => objects.parse(commit, 'commit', splitCommit).tree);
      const unread = root && !reached.has(root) && reached.add(root) ? [root] : [];
      for (const tree of unread) {
        for (const { id, mode } of ifReadable(() => objects.parse(tree, 'tree', readTree)) ?? []) {
          if (!reached.has(id) && kindOfMode(mode) === 'directory') unread.push(id);
          reached.add(id);
        }
        yield;
      }
    }
  }
  const steps = search();
  return (id) => {
    while (!reached.has(id)) if (steps.next().done) return false;
    return true;
  };
}

/** What cannot be read vouches for nothing, and is sent again. */
function ifReadable<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof PastError) return undefined;
    throw error;
  }
}
