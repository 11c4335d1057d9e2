// Finds what a new revision has in common with an old one, as rsync does: the old one is indexed in
// blocks, and a hash rolls along the new one.

/** Bytes of the target that are in the base too. */
export interface Run {
  at: number;
  from: number;
  length: number;
}

const BLOCK = 16;
const FACTOR = 0x01000193;
/** What the oldest byte of a block has been multiplied by. */
const OLDEST = Array.from({ length: BLOCK - 1 }).reduce<number>((n) => Math.imul(n, FACTOR), 1);
const CANDIDATES = 16;
/**
 * After this many bytes with nothing in common the search takes ever longer strides, so that
 * unrelated files cost little. A run that it lands in is still followed back to its start.
 */
const PATIENCE = 4096;
const LONGEST_STRIDE = 4096;

/** In the order of the target, and none overlapping there. */
export function findRuns(base: Uint8Array, target: Uint8Array): Run[] {
  const [old, now] = [wordsOf(base), wordsOf(target)];
  const most = Math.min(base.length, target.length);
  const head = sameAhead(old, 0, now, 0, most);
  const tail = sameBehind(old, base.length, now, target.length, most - head);
  const [start, end] = [head < BLOCK ? 0 : head, target.length - (tail < BLOCK ? 0 : tail)];
  const runs: Run[] = start > 0 ? [{ at: 0, from: 0, length: start }] : [];
  if (end - start >= 2 * BLOCK && base.length >= BLOCK) search(base, target, start, end, runs);
  if (end < target.length) runs.push({ at: end, from: base.length - tail, length: tail });
  return runs;
}

function search(base: Uint8Array, target: Uint8Array, start: number, end: number, runs: Run[]) {
  const [old, now] = [wordsOf(base), wordsOf(target)];
  const blocks = Math.floor(base.length / BLOCK);
  const shift = Math.clz32(blocks) - 1;
  const slotOf = (hash: number) => Math.imul(hash, 0x9e3779b1) >>> shift;
  // Each holds a block's number plus one, and earlier blocks come first.
  const [first, next] = [new Int32Array(2 ** (32 - shift)), new Int32Array(blocks)];
  for (let block = blocks - 1; block >= 0; block--) {
    const slot = slotOf(hashAt(base, block * BLOCK));
    next[block] = first[slot] as number;
    first[slot] = block + 1;
  }

  let [covered, at, tried] = [start, start, 0];
  let hash = hashAt(target, at);
  while (at + BLOCK <= end) {
    let best: Run | undefined;
    let entry = first[slotOf(hash)] as number;
    for (let n = 0; entry > 0 && n < CANDIDATES; n++, entry = next[entry - 1] as number) {
      const from = (entry - 1) * BLOCK;
      if (base[from] !== target[at]) continue;
      const ahead = sameAhead(old, from, now, at, Math.min(base.length - from, end - at));
      if (ahead < BLOCK) continue;
      const back = sameBehind(old, from, now, at, Math.min(from, at - covered));
      if (back + ahead > (best?.length ?? 0))
        best = { at: at - back, from: from - back, length: back + ahead };
    }
    if (best) {
      runs.push(best);
      covered = at = best.at + best.length;
    } else if (at - covered > PATIENCE && ++tried % BLOCK === 0) {
      at += Math.min(LONGEST_STRIDE, (at - covered) >> 4);
    } else {
      const rest = hash - Math.imul(target[at] as number, OLDEST);
      hash = (Math.imul(rest, FACTOR) + (target[at++ + BLOCK] ?? 0)) | 0;
      continue;
    }
    if (at + BLOCK <= end) hash = hashAt(target, at);
  }
}

function hashAt(data: Uint8Array, at: number): number {
  let hash = 0;
  for (let n = at; n < at + BLOCK; n++) hash = (Math.imul(hash, FACTOR) + (data[n] as number)) | 0;
  return hash;
}

function sameAhead(a: DataView, i: number, b: DataView, j: number, most: number): number {
  let length = 0;
  while (length + 4 <= most && a.getInt32(i + length, true) === b.getInt32(j + length, true))
    length += 4;
  while (length < most && a.getInt8(i + length) === b.getInt8(j + length)) length++;
  return length;
}

function sameBehind(a: DataView, i: number, b: DataView, j: number, most: number): number {
  let length = 0;
  while (
    length + 4 <= most &&
    a.getInt32(i - length - 4, true) === b.getInt32(j - length - 4, true)
  )
    length += 4;
  while (length < most && a.getInt8(i - length - 1) === b.getInt8(j - length - 1)) length++;
  return length;
}

const wordsOf = (data: Uint8Array) => new DataView(data.buffer, data.byteOffset, data.length);
