import { inflateSync } from 'node:zlib';
import { errorCode } from '../system/past-error.ts';
import { Malformed } from '../format/codec.ts';

/** Gives exactly `size` bytes, or null if `packed` ends before its stream does. */
export function inflate(packed: Buffer, size: number): Buffer | null {
  try {
    const chunkSize = Math.min(size + 64, 2 ** 24);
    const data = inflateSync(packed, { maxOutputLength: size + 1, chunkSize });
    if (data.length === size) return data;
  } catch (error) {
    if (errorCode(error) === 'Z_BUF_ERROR') return null;
  }
  throw new Malformed('it does not decompress to its stated size');
}
