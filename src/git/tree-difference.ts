import { gitOrderKey, readEntry, type TreeEntry } from './tree-object.ts';

export interface TreeDifference {
  /** Those that are new or changed. */
  entries: TreeEntry[];
  /** The raw names of the old entries that have changed or gone. */
  dropped: string[];
  /** How many entries are as they were. */
  kept: number;
}

/**
 * Compares a tree with an `old` one that is in Git's order, and parses only what differs. Null if
 * the tree is not in that order itself.
 */
export function treeDifference(old: Buffer, data: Buffer): TreeDifference | null {
  const difference: TreeDifference = { entries: [], dropped: [], kept: 0 };
  /** Where the last entry that was passed in `data` starts. */
  let previous = -1;
  for (let from = 0, at = 0; from < old.length || at < data.length;) {
    const length = sharedEntry(old, from, data, at);
    if (length > 0) {
      previous = at;
      from += length;
      at += length;
      difference.kept++;
      continue;
    }
    const before = from < old.length ? readEntry(old, from) : undefined;
    const after = at < data.length ? readEntry(data, at) : undefined;
    if (before && (!after || gitOrderKey(before) <= gitOrderKey(after))) {
      difference.dropped.push(before.rawName);
      from = before.end;
    } else if (after) {
      if (previous >= 0 && gitOrderKey(readEntry(data, previous)) >= gitOrderKey(after))
        return null;
      difference.entries.push(after);
      [previous, at] = [at, after.end];
    }
  }
  return difference;
}

/** The length of the entry at these places if it is the same at both, and otherwise 0. */
function sharedEntry(old: Buffer, from: number, data: Buffer, at: number): number {
  const most = Math.min(old.length - from, data.length - at);
  let length = 0;
  for (; length < most; length++) {
    const byte = old[from + length];
    if (byte !== data[at + length]) return 0;
    if (byte === 0) break;
  }
  const end = length + 21;
  if (end > most) return 0;
  while (++length < end) if (old[from + length] !== data[at + length]) return 0;
  return end;
}
