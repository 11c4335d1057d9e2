// The whole package takes twice as long to load.
import { diffArrays } from 'diff/lib/diff/array.js';
import { checkpoint } from '../../system/checkpoint.ts';
import { findAnchors, type Pair } from './find-anchors.ts';

/**
 * A search for the shortest edit script costs at most its length times the size of the input. These
 * limits make that factor a constant, and so keep the whole alignment close to linear.
 */
const MAX_EDITS_WHOLE = 1000;
const MAX_EDITS_PIECE = 64;
const MAX_CUTS = 3;
const WINDOW = 32;

/**
 * A common subsequence, as rising pairs of indexes: the longest when the sequences are short or
 * much alike, and otherwise a long one.
 */
export function align(a: Int32Array, b: Int32Array): Pair[] {
  const pairs: Pair[] = [];
  // A search that fails has cost the square of its limit, and one merge may make thousands of them.
  const firstLimit = Math.min(MAX_EDITS_WHOLE, Math.ceil(16 * Math.sqrt(a.length + b.length)));

  function alignPiece(from: Pair, to: Pair, cuts: number): void {
    if (from.a === to.a || from.b === to.b) return;
    const left = a.subarray(from.a, to.a);
    const right = b.subarray(from.b, to.b);
    const shift = (pair: Pair): Pair => ({ a: from.a + pair.a, b: from.b + pair.b });

    const exact = alignExactly(left, right, cuts === 0 ? firstLimit : MAX_EDITS_PIECE);
    const anchors = exact === null && cuts < MAX_CUTS ? findAnchors(left, right) : [];
    if (anchors.length === 0) {
      for (const pair of exact ?? alignByWindows(left, right)) pairs.push(shift(pair));
      return;
    }
    let start = from;
    for (const anchor of anchors.map(shift)) {
      alignPiece(start, anchor, cuts + 1);
      pairs.push(anchor);
      start = { a: anchor.a + 1, b: anchor.b + 1 };
    }
    alignPiece(start, to, cuts + 1);
  }

  alignPiece({ a: 0, b: 0 }, { a: a.length, b: b.length }, 0);
  return pairs;
}

function comparator(left: number, right: number): boolean {
  checkpoint();
  return left === right;
}

function alignExactly(a: Int32Array, b: Int32Array, maxEditLength: number): Pair[] | null {
  if (Math.abs(a.length - b.length) > maxEditLength) return null;
  const changes = diffArrays(Array.from(a), Array.from(b), { maxEditLength, comparator });
  if (changes === undefined) return null;
  const pairs: Pair[] = [];
  let i = 0;
  let j = 0;
  for (const { added, removed, count } of changes) {
    if (added) j += count;
    else if (removed) i += count;
    else for (let n = 0; n < count; n++) pairs.push({ a: i++, b: j++ });
  }
  return pairs;
}

/** The last resort, for sequences with no landmarks: never look more than a window ahead. */
function alignByWindows(a: Int32Array, b: Int32Array): Pair[] {
  const pairs: Pair[] = [];
  let i = 0;
  let j = 0;
  while (i < a.length && j < b.length) {
    if (a[i] === b[j]) {
      pairs.push({ a: i++, b: j++ });
      continue;
    }
    const found = alignExactly(a.subarray(i, i + WINDOW), b.subarray(j, j + WINDOW), 2 * WINDOW);
    // The far half is distorted by the window's edge, so it is left for the next window.
    const kept = (found ?? []).filter((pair, n) => n === 0 || pair.a + pair.b < WINDOW);
    for (const pair of kept) pairs.push({ a: i + pair.a, b: j + pair.b });
    const last = kept.at(-1);
    i += last ? last.a + 1 : WINDOW / 2;
    j += last ? last.b + 1 : WINDOW / 2;
  }
  return pairs;
}
