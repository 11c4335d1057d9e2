import type { Handle, SnapshotId } from '../ids.ts';
import { type Node, type Nodes, rekey, samePlace } from '../nodes.ts';
import type { Read } from '../renames/evidence.ts';
import { guessRenames } from '../renames/guess-renames.ts';
import { type Directories, sameContent } from '../snapshot.ts';
import { type IdentityTrace, movedKey } from './lineage.ts';
import type { Side } from './merge-context.ts';

/** The base, the side that is being weighed, and the other side. */
export interface Tables {
  side: Side;
  base: Nodes;
  own: Nodes;
  other: Nodes;
}

/** True if `other` changed or removed an entry, or put one in a directory, that `own` has moved or lacks. */
export function isContested({ base, own, other }: Tables): boolean {
  const isAway = (key: string) => base.has(key) && own.get(key)?.path !== base.get(key)?.path;
  for (const key of base.keys()) if (!other.has(key) && isAway(key)) return true;
  for (const [key, node] of other) {
    const old = base.get(key);
    const isPlaced = !old || !samePlace(old, node);
    if (isPlaced && isAway(node.parent)) return true;
    const isEdited = node.item.kind !== 'directory' && !sameContent(old?.item, node.item);
    if ((isPlaced || isEdited) && isAway(key)) return true;
  }
  return false;
}

/** Turns each doubted move of `own` into a removal and an addition. */
export function separateDoubted(
  tables: Tables,
  { doubted }: IdentityTrace,
  salt: SnapshotId,
): Tables {
  const [base, other] = [new Map(tables.base), new Map(tables.other)];
  const apart = new Map<string, string>();
  for (const key of doubted) {
    const [old, moved, kept] = [base.get(key), tables.own.get(key), other.get(key)];
    if (!old || !moved || moved.path === old.path || moved.path === kept?.path) continue;
    apart.set(key, movedKey(key, tables.side));
    // Both may end up in the result. Later versions know the handle at its new path, so it stays
    // there, and the entry at the old path gets one that is the same whoever merges.
    const handle = derivedHandle(old.item.handle, salt);
    const renewed = (node: Node) => ({ ...node, item: { ...node.item, handle } });
    base.set(key, renewed(old));
    if (kept) other.set(key, renewed(kept));
  }
  return { ...tables, base, own: rekey(tables.own, apart), other };
}

function derivedHandle(handle: Handle, salt: SnapshotId): Handle {
  const sum = BigInt(`0x${handle}`) + BigInt(`0x${salt}`);
  return sum.toString(16).padStart(handle.length, '0').slice(-handle.length) as Handle;
}

/** Finds the new entries of `own` that took the place of one of the base. Gives its key by theirs. */
export function matchAliases(
  { base, own }: Tables,
  { canonical }: IdentityTrace,
): Map<string, string> {
  const gone = new Map([...base.keys()].flatMap((k) => (own.has(k) ? [] : [[canonical(k), k]])));
  const matches = new Map<string, string>();
  for (const key of own.keys()) {
    const old = base.has(key) ? undefined : gone.get(canonical(key));
    if (!old) continue;
    matches.set(key, old);
    gone.delete(canonical(key));
  }
  return matches;
}

/** Finds the renames that the Git mapping got wrong, or missed as they took several commits. */
export function matchUnexplained(
  directories: Directories,
  { side, base, own }: Tables,
  { doubted, unexplained }: IdentityTrace,
  read: Read,
): Map<string, string> {
  const open = new Set([
    ...unexplained,
    ...doubted,
    ...[...doubted].map((key) => movedKey(key, side)),
  ]);
  const renames = guessRenames(directories, base, own, read, (key) => open.has(key));
  return new Map([...renames].map(([old, key]) => [key, old]));
}
