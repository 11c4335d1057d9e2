import { compareText, type SnapshotId } from './ids.ts';
import { flattenPair, type Node, samePlace } from './nodes.ts';
import { type Directories, type Item, sameContent } from './snapshot.ts';

export interface Change {
  state: 'added' | 'removed' | 'modified' | 'renamed';
  /** Where it is afterwards, or where it was if it is removed. */
  path: string;
  /** Where it was before; undefined if it is added. */
  from: string | undefined;
  before: Item | undefined;
  after: Item | undefined;
}

/**
 * What changed between two snapshots, following handles. A directory that comes or goes is listed
 * only if it is empty. By `entry`, a renamed directory is one change; by `file`, each file in it
 * is one, and no directory is listed.
 */
export function listChanges(
  directories: Directories,
  from: SnapshotId,
  to: SnapshotId,
  by: 'entry' | 'file' = 'entry',
): Change[] {
  const [before, after] = flattenPair(directories, from, to);
  const changes: Change[] = [];
  for (const key of new Set([...before.keys(), ...after.keys()])) {
    const [old, current] = [before.get(key), after.get(key)];
    const node = current ?? old;
    const state = stateOf(old, current, by);
    if (!node || !state) continue;
    if (node.item.kind === 'directory') {
      if (by === 'file' || (state !== 'renamed' && node.item.size > 0)) continue;
    }
    changes.push({
      state,
      path: node.path,
      from: old?.path,
      before: old?.item,
      after: current?.item,
    });
  }
  return changes.sort((a, b) => compareText(a.path, b.path));
}

function stateOf(old: Node | undefined, current: Node | undefined, by: 'entry' | 'file') {
  if (!old) return 'added';
  if (!current) return 'removed';
  if (by === 'file' ? old.path !== current.path : !samePlace(old, current)) return 'renamed';
  return old.item.kind === 'directory' || sameContent(old.item, current.item) ? null : 'modified';
}
