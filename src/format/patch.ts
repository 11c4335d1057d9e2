// Patches are in Fossil's delta format. They are applied here, since the library does that a byte
// at a time, which took a third of the time of a clone.

import { createDelta } from 'fossil-delta';
import { Malformed } from './codec.ts';
import { LIMITS } from './limits.ts';

const DIGITS = '0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ_abcdefghijklmnopqrstuvwxyz~';
const VALUES = Int8Array.from({ length: 256 }, (_, byte) =>
  DIGITS.indexOf(String.fromCharCode(byte)),
);

/** Told of each run of the result: whether it lies in the base or in the patch, and where. */
type Take = (inBase: boolean, start: number, length: number) => void;

export function makePatch(base: Uint8Array, target: Uint8Array): Uint8Array {
  return createDelta(base, target);
}

export function applyPatch(base: Uint8Array, patch: Uint8Array): Uint8Array {
  const result = new Uint8Array(readPatch(base.length, patch, () => {}));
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
