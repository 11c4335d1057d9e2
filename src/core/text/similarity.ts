import { checkpoint } from '../../system/checkpoint.ts';
import { textBody } from './text-body.ts';

/** A summary of a file's content, of bounded size, for comparing it with many others. */
export interface Fingerprint {
  /** The hashes of the file's pieces, rising. All those below `ceiling` are here. */
  readonly hashes: Uint32Array;
  /** How many of the file's bytes lie in pieces with each hash. */
  readonly weights: Float64Array;
  readonly ceiling: number;
  /** The weight of all pieces, sampled or not. */
  readonly size: number;
}

const MAX_HASHES = 1024;
const MIN_PIECE = 16;
const MAX_PIECE = 256;
const LF = 0x0a;
const CR = 0x0d;

export function fingerprint(bytes: Uint8Array): Fingerprint {
  const sample = new Map<number, number>();
  let ceiling = 2 ** 30;
  let size = 0;
  forEachPiece(textBody(bytes)?.body ?? bytes, (hash, weight) => {
    checkpoint(8);
    size += weight;
    if (hash >= ceiling) return;
    sample.set(hash, (sample.get(hash) ?? 0) + weight);
    // Sampling by hash means that two files keep the same pieces out of those they share.
    while (sample.size > MAX_HASHES) {
      ceiling /= 2;
      for (const kept of sample.keys()) if (kept >= ceiling) sample.delete(kept);
    }
  });
  const hashes = Uint32Array.from(sample.keys()).sort();
  const weights = Float64Array.from(hashes, (hash) => sample.get(hash) ?? 0);
  return { hashes, weights, ceiling, size };
}

/**
 * The share of the larger file that the other also has, from 0 to 1. It is blind to order, line
 * ends and the choice of Unicode encoding, so 1 does not mean that the bytes are the same.
 */
export function similarity(a: Fingerprint, b: Fingerprint): number {
  if (a.size === 0 || b.size === 0) return a.size === b.size ? 1 : 0;
  checkpoint(a.hashes.length);
  const ceiling = Math.min(a.ceiling, b.ceiling);
  let common = 0;
  let inA = 0;
  let inB = 0;
  for (let i = 0, j = 0; ;) {
    const left = a.hashes[i] ?? ceiling;
    const right = b.hashes[j] ?? ceiling;
    if (Math.min(left, right) >= ceiling) break;
    const leftWeight = left <= right ? (a.weights[i++] ?? 0) : 0;
    const rightWeight = right <= left ? (b.weights[j++] ?? 0) : 0;
    common += Math.min(leftWeight, rightWeight);
    inA += leftWeight;
    inB += rightWeight;
  }
  // The sizes are exact, so they cap an estimate from a sample that missed a much repeated piece.
  const cap = Math.min(a.size, b.size) / Math.max(a.size, b.size);
  return common === 0 ? 0 : Math.min(cap, common / Math.max(inA, inB));
}

/**
 * A piece ends with its line, or where the last few bytes say so. An insertion in a long line or a
 * binary file therefore disturbs only the pieces around it. Hashes have 30 bits.
 */
function forEachPiece(bytes: Uint8Array, visit: (hash: number, weight: number) => void): void {
  let hash = 1;
  let recent = 0;
  let length = 0;
  for (let at = 0; at <= bytes.length; at++) {
    // The end of the file ends a piece as a final newline would.
    const byte = bytes[at] ?? LF;
    if (byte === CR) continue;
    if (byte !== LF) {
      hash = Math.imul(hash ^ byte, 0x01000193);
      recent = (recent << 8) | byte;
      length++;
      const isBoundary = length >= MIN_PIECE && Math.imul(recent, 0x9e3779b1) >>> 27 === 0;
      if (!isBoundary && length < MAX_PIECE) continue;
    }
    // Blank lines are not counted: unrelated files have them in common.
    if (length > 0) visit(Math.imul(hash ^ (hash >>> 15), 0x2c1b3c6d) >>> 2, length);
    hash = 1;
    length = 0;
  }
}
