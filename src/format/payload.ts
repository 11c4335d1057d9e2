// The wrapping of everything that a host need not read: record bodies, blocks and member names.
// Two bytes give the format and the cipher. Inside the cipher, one byte gives the compression.

import { promisify } from 'node:util';
import {
  brotliCompress,
  brotliCompressSync,
  brotliDecompress,
  brotliDecompressSync,
  constants,
  deflateRawSync,
} from 'node:zlib';
import { checkFormat, Malformed } from './codec.ts';
import type { Keyring, Random } from './keyring.ts';
import { LIMITS } from './limits.ts';

/**
 * Format 2 has the same bytes as format 1. It marks a pack with items that the first release does not
 * know, so that this says to upgrade and does not blame the writer.
 */
export const NEWEST_PAYLOAD_FORMAT = 2;
const [CLEAR, ENCRYPTED] = [0, 1];
const [STORED, BROTLI] = [0, 1];
const HEADER_BYTES = 2;
/** Up to this much, handing over to another thread costs about as much as compressing. */
const LITTLE_BYTES = 128 * 1024;
const [SAMPLES, SAMPLE_BYTES] = [16, 1024];

const [compress, decompress] = [promisify(brotliCompress), promisify(brotliDecompress)];

/** A full block then comes out in one piece, and need not be copied together. */
function unpacking({ length }: Uint8Array) {
  const chunkSize = Math.max(4096, Math.min(length * 10, 1.125 * 2 ** 20));
  return { maxOutputLength: LIMITS.packBytes, chunkSize };
}

/** Caches weigh data by its length, so it must not hold on to a much larger buffer. */
function trimmed(data: Uint8Array): Uint8Array {
  return 1.5 * data.length < data.buffer.byteLength ? new Uint8Array(data) : data;
}

/** Media and archives do not compress, which a few samples show for a fraction of the work. */
function looksRandom(data: Uint8Array): boolean {
  const step = Math.floor(data.length / SAMPLES);
  const sample = Buffer.concat(
    Array.from({ length: SAMPLES }, (_, n) => data.subarray(n * step, n * step + SAMPLE_BYTES)),
  );
  return deflateRawSync(sample, { level: 1 }).length > 0.98 * sample.length;
}

function refuseCompressed(): never {
  throw new Malformed(`it does not decompress within ${LIMITS.packBytes} bytes`);
}

/** Makes and opens one project's payloads. */
export class Payloads {
  /** A public project has no keyring. */
  constructor(
    private readonly keyring: Keyring | null,
    private readonly random: Random,
  ) {}

  get areEncrypted(): boolean {
    return this.keyring !== null;
  }

  stored(data: Uint8Array, format = 1): Uint8Array {
    return this.wrap(format, STORED, data);
  }

  /** Compresses much data off the main thread. `quality` is Brotli's, from 0 to 11. */
  async compressed(data: Uint8Array, quality = 4, format = 1): Promise<Uint8Array> {
    if (data.length > LITTLE_BYTES && looksRandom(data)) return this.stored(data, format);
    const options = {
      chunkSize: Math.max(1024, data.length),
      params: {
        [constants.BROTLI_PARAM_QUALITY]: quality,
        [constants.BROTLI_PARAM_LGWIN]: Math.max(21, Math.min(24, 32 - Math.clz32(data.length))),
        [constants.BROTLI_PARAM_SIZE_HINT]: data.length,
      },
    };
    const packed =
      data.length <= LITTLE_BYTES
        ? brotliCompressSync(data, options)
        : await compress(data, options);
    return packed.length < data.length
      ? this.wrap(format, BROTLI, packed)
      : this.stored(data, format);
  }

  open(payload: Uint8Array): Uint8Array {
    const [compression, data] = this.unwrap(payload);
    if (compression === STORED) return data;
    try {
      return trimmed(brotliDecompressSync(data, unpacking(data)));
    } catch {
      return refuseCompressed();
    }
  }

  /** As `open`, but much data is decompressed off the main thread. */
  async openAside(payload: Uint8Array): Promise<Uint8Array> {
    if (payload.length <= LITTLE_BYTES) return this.open(payload);
    const [compression, data] = this.unwrap(payload);
    return compression === STORED
      ? data
      : decompress(data, unpacking(data)).then(trimmed, refuseCompressed);
  }

  private unwrap(payload: Uint8Array): [compression: number, data: Uint8Array] {
    const [format = 0, cipher] = payload;
    checkFormat('a block', format, NEWEST_PAYLOAD_FORMAT);
    if (cipher !== this.cipher) throw new Malformed('it is not encrypted as the project is');
    const inside = this.keyring?.decrypt(payload, HEADER_BYTES) ?? payload.subarray(HEADER_BYTES);
    const [compression] = inside;
    if (compression !== STORED && compression !== BROTLI) {
      throw new Malformed('it is compressed in an unknown way');
    }
    return [compression, inside.subarray(1)];
  }

  private get cipher(): number {
    return this.keyring ? ENCRYPTED : CLEAR;
  }

  private wrap(format: number, compression: number, data: Uint8Array): Uint8Array {
    const header = Uint8Array.of(format, this.cipher);
    const parts = [Uint8Array.of(compression), data];
    return this.keyring?.encrypt(header, parts, this.random) ?? Buffer.concat([header, ...parts]);
  }
}
