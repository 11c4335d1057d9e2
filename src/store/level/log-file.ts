// The framing of LevelDB's logs and manifests, which the journal uses too. An entry is one or more
// fragments, each with a checksum, a length and its place in the entry.

import { crc32c, masked } from './encoding.ts';
import type { OpenFile } from './open-file.ts';

const HEADER_BYTES = 7;
/** LevelDB pads the end of each block if no header fits there. */
const BLOCK_BYTES = 32 * 1024;
const WINDOW_BYTES = 2 ** 20;
const [WHOLE, FIRST, MIDDLE, LAST] = [1, 2, 3, 4];

/** Stands where bytes were not what had been written. */
export const DAMAGE = Symbol('damage');

export function* framed(entry: Uint8Array): Generator<Uint8Array> {
  const most = BLOCK_BYTES - HEADER_BYTES;
  for (let at = 0; at < entry.length; at += most) {
    const [data, ends] = [entry.subarray(at, at + most), at + most >= entry.length];
    const fragment = Buffer.concat([Buffer.alloc(HEADER_BYTES), data]);
    fragment.writeUInt16LE(data.length, 4);
    fragment[6] = at === 0 ? (ends ? WHOLE : FIRST) : ends ? LAST : MIDDLE;
    fragment.writeUInt32LE(masked(crc32c(fragment.subarray(6))));
    yield fragment;
  }
}

/**
 * Every whole entry of a log. An unfinished last one is what a crash leaves, and is no damage.
 * LevelDB drops a whole block after a fault, but this goes on at the very next sound fragment.
 */
export function* readLog(file: OpenFile): Generator<Buffer | typeof DAMAGE> {
  let parts: Buffer[] | undefined;
  for (const fragment of readFragments(file)) {
    if (fragment === DAMAGE) {
      parts = undefined;
      yield DAMAGE;
      continue;
    }
    const { kind, data } = fragment;
    const starts = kind === WHOLE || kind === FIRST;
    if (starts === (parts !== undefined)) yield DAMAGE;
    if (starts) parts = [];
    parts?.push(data);
    if (kind === FIRST || kind === MIDDLE) continue;
    if (parts) yield Buffer.concat(parts);
    parts = undefined;
  }
}

function* readFragments(file: OpenFile): Generator<{ kind: number; data: Buffer } | typeof DAMAGE> {
  const { size } = file.stats;
  let [start, window] = [0, file.read(0, WINDOW_BYTES)];
  /** What has been passed over since the last sound fragment. */
  let skipped: 'nothing' | 'zeros' | 'an unfinished fragment' | 'garbage' = 'nothing';

  for (let at = 0; at + HEADER_BYTES <= size;) {
    if (at - start > WINDOW_BYTES - BLOCK_BYTES)
      [start, window] = [at, file.read(at, WINDOW_BYTES)];
    const offset = at - start;
    if (offset + HEADER_BYTES > window.length) break;
    const [length, kind] = [window.readUInt16LE(offset + 4), window.readUInt8(offset + 6)];
    const end = offset + HEADER_BYTES + length;
    const plausible = kind >= WHOLE && kind <= LAST && length <= BLOCK_BYTES - HEADER_BYTES;
    const checksum = () => masked(crc32c(window.subarray(offset + 6, end)));

    if (plausible && end <= window.length && checksum() === window.readUInt32LE(offset)) {
      if (skipped !== 'nothing') yield DAMAGE;
      skipped = 'nothing';
      yield { kind, data: window.subarray(offset + HEADER_BYTES, end) };
      at = start + end;
      continue;
    }
    const isZero = window[offset] === 0;
    if (skipped === 'nothing' && BLOCK_BYTES - (at % BLOCK_BYTES) >= HEADER_BYTES) {
      const unfinished = plausible && end > window.length;
      skipped = unfinished ? 'an unfinished fragment' : isZero ? 'zeros' : 'garbage';
    } else if (!isZero && skipped !== 'an unfinished fragment') {
      skipped = 'garbage';
    }
    at++;
  }
  // After a power cut, a file can have its new length but not yet the bytes.
  if (skipped === 'garbage') yield DAMAGE;
}
