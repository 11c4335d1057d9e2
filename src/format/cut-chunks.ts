import { createHash } from 'node:crypto';

const MIN_CHUNK = 64 * 1024;
const MAX_CHUNK = 512 * 1024;
/** A cut falls where these top bits of the rolling hash are zero: every 128 KiB on average. */
const CUT_MASK = ~0 << (32 - 17);

const noise = createHash('shake256', { outputLength: 1024 }).update('pastwatch chunks').digest();
const GEAR = Int32Array.from({ length: 256 }, (_, byte) => noise.readInt32BE(4 * byte));

/** A gear hash: it depends on the last 32 bytes only, so cuts stay put when data shifts. */
function firstCut(data: Uint8Array): number {
  const end = Math.min(data.length, MAX_CHUNK);
  let hash = 0;
  for (let at = MIN_CHUNK - 32; at < end; at++) {
    hash = ((hash << 1) + (GEAR[data[at] as number] as number)) | 0;
    if ((hash & CUT_MASK) === 0 && at >= MIN_CHUNK) return at + 1;
  }
  return end;
}

/** Cuts a stream at boundaries that its content decides, however it was read. */
export function* cutChunks(stream: Iterable<Uint8Array>): Generator<Uint8Array> {
  let held: Uint8Array = new Uint8Array();
  function* cutWhile(atLeast: number) {
    while (held.length >= atLeast) {
      const cut = firstCut(held);
      yield held.subarray(0, cut);
      held = held.subarray(cut);
    }
  }
  for (const part of stream) {
    held = Buffer.concat([held, part]);
    yield* cutWhile(MAX_CHUNK);
  }
  yield* cutWhile(1);
}
