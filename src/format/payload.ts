// The wrapping of everything that a host need not read: record bodies, blocks and member names.
// Three bytes give the format, the cipher and the compression.

import { promisify } from 'node:util';
import { brotliCompress, brotliDecompressSync, constants } from 'node:zlib';
import { checkFormat, FORMAT, Malformed } from './codec.ts';
import { LIMITS } from './limits.ts';

const CLEAR = 0;
const [STORED, BROTLI] = [0, 1];
const HEADER_BYTES = 3;

const compress = promisify(brotliCompress);

export function storedPayload(data: Uint8Array): Uint8Array {
  return Buffer.concat([Uint8Array.of(FORMAT, CLEAR, STORED), data]);
}

/** Compresses off the main thread. */
export async function compressedPayload(data: Uint8Array): Promise<Uint8Array> {
  const packed = await compress(data, {
    chunkSize: Math.max(1024, data.length),
    params: {
      [constants.BROTLI_PARAM_QUALITY]: 4,
      [constants.BROTLI_PARAM_LGWIN]: 21,
      [constants.BROTLI_PARAM_SIZE_HINT]: data.length,
    },
  });
  if (packed.length >= data.length) return storedPayload(data);
  return Buffer.concat([Uint8Array.of(FORMAT, CLEAR, BROTLI), packed]);
}

export function openPayload(payload: Uint8Array): Uint8Array {
  const [format = 0, cipher, compression] = payload;
  checkFormat('a block', format);
  if (cipher !== CLEAR) throw new Malformed('it is encrypted in an unknown way');
  const data = payload.subarray(HEADER_BYTES);
  if (compression === STORED) return data;
  if (compression !== BROTLI) throw new Malformed('it is compressed in an unknown way');
  try {
    const chunkSize = Math.max(4096, Math.min(data.length * 4, 2 ** 20));
    return brotliDecompressSync(data, { maxOutputLength: LIMITS.packBytes, chunkSize });
  } catch {
    throw new Malformed(`it does not decompress within ${LIMITS.packBytes} bytes`);
  }
}
