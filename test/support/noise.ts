import { createHash } from 'node:crypto';

/** Bytes that do not compress, and are the same for the same seed. */
export function noise(length: number, seed: string | number = 0) {
  return createHash('shake256', { outputLength: length }).update(String(seed)).digest();
}
