import type { Handle, SnapshotId } from '../ids.ts';
import {
  buildSnapshot,
  childrenByParent,
  flatten,
  keyFor,
  type Nodes,
  reachesTop,
  TOP,
} from '../nodes.ts';
import { baseName, parentPath, pathNames } from '../paths.ts';
import { type Directories, emptyDirectory } from '../snapshot.ts';
import type { Conflict, Fix } from './conflict.ts';
import { freeName } from './mend-tree.ts';

/**
 * Settles conflicts the way that one side wanted them. Entries are found by handle, so it does not
 * matter what has been renamed since. Whatever is in the way steps aside to `name~other`.
 */
export function applyFixes(
  directories: Directories,
  snapshot: SnapshotId,
  conflicts: readonly Conflict[],
  side: 'mine' | 'theirs',
  newHandle: () => Handle,
): SnapshotId {
  if (conflicts.length === 0) return snapshot;
  const [nodes] = flatten(directories, [snapshot, directories.empty]);
  const keys = new Map([...nodes].map(([key, { item }]) => [item.handle, key]));
  const fixes = conflicts.flatMap((conflict) => conflict[side]);
  const placed = new Set<string>();

  const directoryAt = (path: string) =>
    pathNames(path).reduce((parent, name) => {
      for (const [key, node] of nodes) {
        if (node.parent === parent && node.name === name && node.item.kind === 'directory')
          return key;
      }
      const item = emptyDirectory(directories, newHandle());
      const key = keyFor(nodes, item, path);
      nodes.set(key, { parent, name, path, item, closed: false });
      return key;
    }, TOP);
  const placeOf = ({ parent }: Fix, path: string) => ({
    parent: (parent && keys.get(parent)) ?? directoryAt(parentPath(path)),
    name: baseName(path),
  });

  for (const fix of fixes) {
    const { handle, path, item } = fix;
    const key = keys.get(handle) ?? `f${handle}`;
    const node = nodes.get(key);
    if (path === null) continue;
    if (item) {
      nodes.set(key, { ...(node ?? { ...placeOf(fix, path), path, closed: false }), item });
    } else if (node) {
      nodes.set(key, { ...node, ...placeOf(fix, path) });
      placed.add(key);
    }
  }
  // A directory may have gone into one that the other side, with no conflict, put inside it.
  for (const key of placed) {
    const node = nodes.get(key);
    if (node && !reachesTop(nodes, node)) nodes.set(key, { ...node, parent: TOP });
  }
  removeAll(
    nodes,
    fixes.flatMap(({ handle, path }) => (path === null && keys.get(handle)) || []),
  );
  stepAside(nodes, placed);
  return buildSnapshot(directories, nodes);
}

/** A directory goes only if all that it holds does. */
function removeAll(nodes: Nodes, keys: string[]): void {
  const doomed = new Set(keys);
  for (const [key, { parent }] of nodes) {
    if (doomed.has(key)) continue;
    for (let above = parent; doomed.delete(above);) above = nodes.get(above)?.parent ?? TOP;
  }
  for (const key of doomed) nodes.delete(key);
}

function stepAside(nodes: Nodes, placed: ReadonlySet<string>): void {
  for (const siblings of childrenByParent(nodes).values()) {
    const names = new Set(siblings.map(([, { name }]) => name));
    if (names.size === siblings.length) continue;
    const held = new Set<string>();
    siblings.sort(([a], [b]) => Number(placed.has(b)) - Number(placed.has(a)));
    for (const [key, node] of siblings) {
      if (held.has(node.name))
        nodes.set(key, { ...node, name: freeName(node.name, 'other', names) });
      held.add(node.name);
    }
  }
}
