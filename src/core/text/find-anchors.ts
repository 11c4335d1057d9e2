import { checkpoint } from '../../system/checkpoint.ts';

/** An index in each of two sequences. */
export interface Pair {
  a: number;
  b: number;
}

/** A file made of a few repeated lines has no unique line, but usually has unique runs of lines. */
const RUN_LENGTHS = [1, 8, 64];
const REPEATED = -1;

/**
 * Pairs of equal items, rising in both sequences, at which a comparison can be cut into smaller
 * ones. Each starts a run that occurs exactly once in each sequence. Takes O(n log n).
 */
export function findAnchors(a: Int32Array, b: Int32Array): Pair[] {
  let best: Pair[] = [];
  for (const length of RUN_LENGTHS) {
    const chain = longestRisingChain(uniquePairs(a, b, length));
    if (chain.length > best.length) best = chain;
    if (best.length * 4 >= Math.min(a.length, b.length)) break;
  }
  return best;
}

function uniquePairs(a: Int32Array, b: Int32Array, length: number): Pair[] {
  const inB = placesOfRuns(b, length);
  const pairs: Pair[] = [];
  for (const [hash, i] of placesOfRuns(a, length)) {
    const j = inB.get(hash) ?? REPEATED;
    // Comparing the items means that a hash collision can only cost a poor anchor.
    if (i !== REPEATED && j !== REPEATED && a[i] === b[j]) pairs.push({ a: i, b: j });
  }
  return pairs;
}

/** Where each run starts, by its hash, in order of first appearance. */
function placesOfRuns(items: Int32Array, length: number): Map<number, number> {
  const places = new Map<number, number>();
  for (let start = 0; start + length <= items.length; start++) {
    checkpoint(8);
    let hash = 0;
    for (let at = start; at < start + length; at++) {
      hash = Math.imul(hash ^ (hash >>> 15), 0x2c1b3c6d) + (items[at] ?? 0) + 1;
    }
    hash |= 0;
    places.set(hash, places.has(hash) ? REPEATED : start);
  }
  return places;
}

interface Link {
  pair: Pair;
  previous: Link | undefined;
}

/** The most pairs that rise in `b`, out of pairs that already rise in `a`. */
function longestRisingChain(pairs: readonly Pair[]): Pair[] {
  // ends[n] closes the chain of n + 1 pairs that ends lowest in b.
  const ends: Link[] = [];
  for (const pair of pairs) {
    let low = 0;
    let high = ends.length;
    while (low < high) {
      const middle = (low + high) >>> 1;
      if ((ends[middle]?.pair.b ?? Infinity) < pair.b) low = middle + 1;
      else high = middle;
    }
    ends[low] = { pair, previous: ends[low - 1] };
  }
  const chain: Pair[] = [];
  for (let link = ends.at(-1); link; link = link.previous) chain.push(link.pair);
  return chain.reverse();
}
