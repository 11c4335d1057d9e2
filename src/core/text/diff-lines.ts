import { align } from './align.ts';
import type { Pair } from './find-anchors.ts';
import type { Hunk } from './hunk.ts';
import { type Lines, numberLines } from './number-lines.ts';
import { slideHunks } from './slide-hunks.ts';

const SLIDING_PASSES = 3;

/** The changed regions, in order, with at least one unchanged line between any two. */
export function diffLines(a: Lines, b: Lines): Hunk[] {
  const changed = withoutCommonEnds(a, b);
  const pairs = matchLines(
    a.slice(changed.aStart, changed.aEnd),
    b.slice(changed.bStart, changed.bEnd),
  );
  // Two hunks that one pass joins may then reach a third. The passes are counted to stay linear.
  let hunks = gapsBetween(pairs, changed);
  for (let pass = 0; pass < SLIDING_PASSES; pass++) hunks = slideHunks(hunks, a, b);
  return hunks;
}

function withoutCommonEnds(a: Lines, b: Lines): Hunk {
  const shorter = Math.min(a.length, b.length);
  let head = 0;
  while (head < shorter && a[head] === b[head]) head++;
  let tail = 0;
  while (head + tail < shorter && a[a.length - 1 - tail] === b[b.length - 1 - tail]) tail++;
  return { aStart: head, aEnd: a.length - tail, bStart: head, bEnd: b.length - tail };
}

function matchLines(a: Lines, b: Lines): Pair[] {
  if (a.length === 0 || b.length === 0) return [];
  const [aNumbers, bNumbers] = numberLines(a, b);
  // A line that the other side lacks cannot match. Without those, a rewrite is nearly no work.
  const left = alsoIn(aNumbers, bNumbers);
  const right = alsoIn(bNumbers, aNumbers);
  const pairs = align(left.numbers, right.numbers).map((pair) => ({
    a: left.places[pair.a] ?? 0,
    b: right.places[pair.b] ?? 0,
  }));
  // Among repeated lines many alignments are equally long. If one of them moves no line, as when
  // values in a column were overwritten, that is what happened.
  const inPlace = a.length === b.length ? pairsInPlace(aNumbers, bNumbers) : [];
  return inPlace.length >= pairs.length ? inPlace : pairs;
}

function alsoIn(all: Int32Array, other: Int32Array): { numbers: Int32Array; places: Int32Array } {
  let highest = 0;
  for (const number of other) highest = Math.max(highest, number);
  const present = new Uint8Array(highest + 1);
  for (const number of other) present[number] = 1;
  const [numbers, places] = [new Int32Array(all.length), new Int32Array(all.length)];
  let count = 0;
  for (let place = 0; place < all.length; place++) {
    const number = all[place] as number;
    if (number > highest || !present[number]) continue;
    numbers[count] = number;
    places[count++] = place;
  }
  return { numbers: numbers.subarray(0, count), places };
}

function pairsInPlace(a: Int32Array, b: Int32Array): Pair[] {
  const pairs: Pair[] = [];
  for (let at = 0; at < a.length; at++) if (a[at] === b[at]) pairs.push({ a: at, b: at });
  return pairs;
}

/** The parts of `within` that no pair covers. Pairs count from its start. */
function gapsBetween(pairs: readonly Pair[], within: Hunk): Hunk[] {
  const hunks: Hunk[] = [];
  let { aStart, bStart } = within;
  function closeGap(aEnd: number, bEnd: number): void {
    if (aEnd > aStart || bEnd > bStart) hunks.push({ aStart, aEnd, bStart, bEnd });
    aStart = aEnd + 1;
    bStart = bEnd + 1;
  }
  for (const pair of pairs) closeGap(within.aStart + pair.a, within.bStart + pair.b);
  closeGap(within.aEnd, within.bEnd);
  return hunks;
}
