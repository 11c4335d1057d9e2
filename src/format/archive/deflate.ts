import { constants, deflateRawSync } from 'node:zlib';
import crc from 'crc-32';

const BATCH_BYTES = 2 ** 20;

export interface Deflated {
  checksum: number;
  size: number;
  packedSize: number;
}

/** One deflate stream, made a batch at a time so that content of any size fits in memory. */
export function* deflate(parts: Iterable<Uint8Array>): Generator<Uint8Array, Deflated> {
  let [checksum, size, packedSize, packedUpTo] = [0, 0, 0, 0];
  const batch: Uint8Array[] = [];
  const pack = (finishFlush: number) => {
    const packed = deflateRawSync(Buffer.concat(batch.splice(0)), { finishFlush });
    [packedSize, packedUpTo] = [packedSize + packed.length, size];
    return packed;
  };
  for (const part of parts) {
    [checksum, size] = [crc.buf(part, checksum), size + part.length];
    batch.push(part);
    if (size - packedUpTo >= BATCH_BYTES) yield pack(constants.Z_SYNC_FLUSH);
  }
  yield pack(constants.Z_FINISH);
  return { checksum: checksum >>> 0, size, packedSize };
}

/** With no name or time in its header, so that the same content always gives the same bytes. */
export function* gzip(parts: Iterable<Uint8Array>): Generator<Uint8Array> {
  yield Uint8Array.of(0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 3);
  const { checksum, size } = yield* deflate(parts);
  const trailer = Buffer.alloc(8);
  trailer.writeUInt32LE(checksum);
  trailer.writeUInt32LE(size % 2 ** 32, 4);
  yield trailer;
}
