import type { SnapshotId } from './ids.ts';
import { buildSnapshot, flattenPair, type Nodes, placeKey, reachesTop } from './nodes.ts';
import { PastError } from '../system/past-error.ts';
import { shellWord } from '../system/phrases.ts';
import { shownPath } from '../system/shown-path.ts';
import type { Directories } from './snapshot.ts';

/**
 * `from`, with only those changes towards `to` that touch a chosen path. A rename is taken whole
 * if either end is chosen. This is a commit of some paths; with the two swapped it is a revert.
 */
export function takeChanges(
  directories: Directories,
  from: SnapshotId,
  to: SnapshotId,
  chosen: (path: string) => boolean,
): SnapshotId {
  const [before, after] = flattenPair(directories, from, to);
  const result: Nodes = new Map(before);
  for (const [key, node] of before) if (chosen(node.path)) result.delete(key);
  for (const [key, node] of after) {
    const old = before.get(key);
    if (chosen(node.path) || (old && chosen(old.path))) result.set(key, node);
  }
  // Entries set during this loop are visited too, so whole chains of parents come along.
  for (const { parent } of result.values()) {
    const directory = after.get(parent) ?? before.get(parent);
    if (directory && !result.has(parent)) result.set(parent, directory);
  }
  checkTree(result);
  return buildSnapshot(directories, result);
}

function checkTree(nodes: Nodes): void {
  const places = new Set<string>();
  for (const node of nodes.values()) {
    if (places.has(placeKey(node)) || !reachesTop(nodes, node)) {
      throw new PastError(
        'usage',
        'entangled-paths',
        `the change to ${shownPath(node.path)} depends on changes to other paths`,
        `name the other renamed paths along with ${shellWord(shownPath(node.path))}, or name none`,
      );
    }
    places.add(placeKey(node));
  }
}
