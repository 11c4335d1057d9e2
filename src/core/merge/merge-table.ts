import type { SnapshotId } from '../ids.ts';
import { flatten, matchByPath, type Nodes, rekey } from '../nodes.ts';
import type { Read } from '../renames/evidence.ts';
import { type Directories, sameContent } from '../snapshot.ts';
import type { ConflictKind, Labels } from './conflict.ts';
import type { MergeContext, Side } from './merge-context.ts';
import {
  isContested,
  matchAliases,
  matchUnexplained,
  separateDoubted,
  type Tables,
} from './weigh-identities.ts';

const SIDES: readonly Side[] = ['mine', 'theirs'];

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

/** Lines up three snapshots: by handle as far as history bears that out, and then by path. */
export function mergeTable(
  directories: Directories,
  labels: Labels,
  snapshots: readonly [base: SnapshotId, mine: SnapshotId, theirs: SnapshotId],
  context?: MergeContext,
): MergeTable {
  let [base, mine, theirs] = flatten(directories, snapshots);
  const seenFrom = (side: Side): Tables =>
    side === 'mine'
      ? { side, base, own: mine, other: theirs }
      : { side, base, own: theirs, other: mine };
  /** Gives new entries of one side the keys of old ones, unless the other side has both. */
  const unite = ({ other }: Tables, matches: Map<string, string>) => {
    for (const [key, old] of matches) if (other.has(key) && other.has(old)) matches.delete(key);
    [mine, theirs] = [rekey(mine, matches), rekey(theirs, matches)];
  };

  const lineages = new Map(
    SIDES.flatMap((side) =>
      context && isContested(seenFrom(side)) ? [[side, context.lineage(side)]] : [],
    ),
  );
  for (const [side, lineage] of lineages) {
    const { own, other, ...rest } = separateDoubted(seenFrom(side), lineage, snapshots[0]);
    [base, mine, theirs] = side === 'mine' ? [rest.base, own, other] : [rest.base, other, own];
  }
  for (const [side, lineage] of lineages) {
    unite(seenFrom(side), matchAliases(seenFrom(side), lineage));
  }
  // Something removed and added again in the same place is the same thing.
  for (const side of SIDES) {
    const { own, other } = seenFrom(side);
    const matches = matchByPath(base, own, (key, old) => !(other.has(key) && other.has(old)));
    unite(seenFrom(side), matches);
  }
  const read: Read = (item) => context?.read(item);
  for (const [side, lineage] of lineages) {
    unite(seenFrom(side), matchUnexplained(directories, seenFrom(side), lineage, read));
  }

  // So are two things that the sides added in the same place, and a file that one side renamed
  // while the other removed it and added it again under that name.
  const isOneThing = (key: string, own: string) => {
    const [theirItem, myItem] = [theirs.get(key)?.item, mine.get(own)?.item];
    if (base.has(key) === base.has(own)) return !base.has(key);
    const [old, added] = base.has(key) ? [base.get(key), myItem] : [base.get(own), theirItem];
    return sameContent(theirItem, myItem) || sameContent(old?.item, added);
  };
  const twins = [...matchByPath(mine, theirs, isOneThing)];
  const united = new Map(twins.map(([key, own]) => (base.has(key) ? [own, key] : [key, own])));
  [mine, theirs] = [rekey(mine, united), rekey(theirs, united)];

  return { directories, labels, base, mine, theirs, result: new Map(), clashes: [] };
}
