import type { SnapshotId } from '../ids.ts';
import { flatten, matchByPath, type Nodes, rekey } from '../nodes.ts';
import type { Directories } from '../snapshot.ts';
import type { ConflictKind, Labels } from './conflict.ts';

/** A conflict as it is found, before the entries in it have their final paths. */
export interface Clash {
  kind: ConflictKind;
  /** The entries involved. The conflict is reported at the path of the first. */
  keys: [string, ...string[]];
  detail: string;
}

/** A merge in progress: the three sides under shared keys, and the result so far. */
export interface MergeTable {
  directories: Directories;
  labels: Labels;
  base: Nodes;
  mine: Nodes;
  theirs: Nodes;
  result: Nodes;
  clashes: Clash[];
}

/** Lines up three snapshots: by handle, and then by path. */
export function mergeTable(
  directories: Directories,
  labels: Labels,
  snapshots: readonly [base: SnapshotId, mine: SnapshotId, theirs: SnapshotId],
): MergeTable {
  const [base, first, second] = flatten(directories, snapshots);
  let [mine, theirs] = [first, second];

  // Something removed and added again in the same place is the same thing.
  for (const side of ['mine', 'theirs']) {
    const [own, other] = side === 'mine' ? [mine, theirs] : [theirs, mine];
    const matches = matchByPath(base, own, (key, old) => !(other.has(key) && other.has(old)));
    [mine, theirs] = [rekey(mine, matches), rekey(theirs, matches)];
  }
  // So are two things that the sides added in the same place.
  const bothNew = (key: string, other: string) => !base.has(key) && !base.has(other);
  theirs = rekey(theirs, matchByPath(mine, theirs, bothNew));

  return { directories, labels, base, mine, theirs, result: new Map(), clashes: [] };
}
