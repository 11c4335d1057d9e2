// Patches are in Fossil's delta format. The library for it works a byte at a time, which takes a third
// of the time of a clone, and searches unrelated files to their end. So it only checks this in tests.

import { findRuns } from '../core/find-runs.ts';
import { Malformed } from './codec.ts';
import { LIMITS } from './limits.ts';

const DIGITS = '0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ_abcdefghijklmnopqrstuvwxyz~';
const VALUES = Int8Array.from({ length: 256 }, (_, byte) =>
  DIGITS.indexOf(String.fromCharCode(byte)),
);

/** Told of each run of the result: whether it lies in the base or in the patch, and where. */
type Take = (inBase: boolean, start: number, length: number) => void;

export function makePatch(base: Uint8Array, target: Uint8Array): Uint8Array {
  const parts: (string | Uint8Array)[] = [`${digitsOf(target.length)}\n`];
  const end = { at: target.length, from: 0, length: 0 };
  let done = 0;
  for (const { at, from, length } of [...findRuns(base, target), end]) {
    if (at > done) parts.push(`${digitsOf(at - done)}:`, target.subarray(done, at));
    if (length) parts.push(`${digitsOf(length)}@${digitsOf(from)},`);
    done = at + length;
  }
  parts.push(`${digitsOf(checksumOf(target))};`);
  return Buffer.concat(parts.map((part) => (typeof part === 'string' ? Buffer.from(part) : part)));
}

function digitsOf(number: number): string {
  return (number < 64 ? '' : digitsOf(Math.floor(number / 64))) + DIGITS.charAt(number % 64);
}

/** The sum of its big-endian 32-bit words. */
function checksumOf(data: Uint8Array): number {
  const view = new DataView(data.buffer, data.byteOffset, data.length);
  let [sum, at] = [0, 0];
  for (; at + 4 <= data.length; at += 4) sum = (sum + view.getInt32(at)) | 0;
  for (let shift = 24; at < data.length; shift -= 8)
    sum = (sum + (view.getUint8(at++) << shift)) | 0;
  return sum >>> 0;
}

export function applyPatch(base: Uint8Array, patch: Uint8Array): Uint8Array {
  // Every byte of it is written below.
  const memory = Buffer.allocUnsafeSlow(readPatch(base.length, patch, () => {}));
  const result = new Uint8Array(memory.buffer, memory.byteOffset, memory.length);
  let at = 0;
  readPatch(base.length, patch, (inBase, start, length) => {
    result.set((inBase ? base : patch).subarray(start, start + length), at);
    at += length;
  });
  return result;
}

/** Gives the size of the result. The checksum is skipped, because every result is hashed anyway. */
export function readPatch(baseSize: number, patch: Uint8Array, take: Take): number {
  let at = 0;
  const number = () => {
    let value = 0;
    for (let digit; (digit = VALUES[patch[at] ?? 0] as number) >= 0; at++)
      value = 64 * value + digit;
    return value;
  };
  const next = () => String.fromCharCode(patch[at++] ?? 0);

  const size = number();
  if (size > LIMITS.pieceBytes) throw new Malformed('a patch makes too large a piece');
  for (let done = 0, fits = next() === '\n'; fits;) {
    const [length, order] = [number(), next()];
    if (order === ';' && done === size) return size;
    const inBase = order === '@';
    const start = inBase ? number() : at;
    done += length;
    fits = (inBase ? next() === ',' : order === ':') && done <= size;
    fits &&= start + length <= (inBase ? baseSize : patch.length);
    if (fits) take(inBase, start, length);
    if (!inBase) at += length;
  }
  throw new Malformed('a patch does not apply');
}
