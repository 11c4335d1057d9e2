// Git's delta format: two sizes, then orders to copy from the base or to insert new bytes.

import { Malformed } from '../format/codec.ts';
import { readPatch } from '../format/patch.ts';
import { MAX_OBJECT_BYTES } from './objects.ts';

const BLOCK = 16;
const MAX_INSERT = 0x7f;
const MAX_COPY = 0x10000;

/** `allocate` gives the room for the result, which must not overlap `base`. */
export function applyDelta(
  base: Buffer,
  delta: Buffer,
  allocate = (size: number): Buffer => Buffer.allocUnsafe(size),
): Buffer {
  let at = 0;
  const byte = () => {
    if (at >= delta.length) throw new Malformed('a delta is cut short');
    return delta[at++] as number;
  };
  const readSize = () => {
    let size = 0;
    for (let scale = 1, next = 0x80; next & 0x80; scale *= 128)
      size += ((next = byte()) & 127) * scale;
    return size;
  };
  const field = (present: number) => {
    let value = 0;
    for (let scale = 1; present; present >>= 1, scale *= 256)
      if (present & 1) value += byte() * scale;
    return value;
  };
  const [baseSize, size] = [readSize(), readSize()];
  if (baseSize !== base.length || !(size <= MAX_OBJECT_BYTES)) {
    throw new Malformed('a delta gives a wrong size');
  }

  const first = at;
  const follow = (target?: Buffer) => {
    let length = 0;
    for (at = first; at < delta.length;) {
      const order = byte();
      const source = order & 0x80 ? base : delta;
      const start = order & 0x80 ? field(order & 15) : at;
      const count = order & 0x80 ? field((order >> 4) & 7) || MAX_COPY : order;
      if (count === 0 || start + count > source.length) throw new Malformed('a delta does not fit');
      if (source === delta) at += count;
      if (target) copy(source, start, count, target, length);
      length += count;
    }
    return length;
  };
  // A dry run, so that no memory is set aside on the word of a damaged header.
  if (follow() !== size) throw new Malformed('a delta gives a wrong size');
  const target = allocate(size);
  follow(target);
  return target;
}

/** Most runs are short, and then a loop costs less than the call. */
function copy(source: Buffer, start: number, count: number, target: Buffer, at: number): void {
  if (count > 64) target.set(new Uint8Array(source.buffer, source.byteOffset + start, count), at);
  else for (let n = 0; n < count; n++) target[at + n] = source[start + n] as number;
}

function deltaWriter(baseSize: number, size: number) {
  const parts: Uint8Array[] = [sizeBytes(baseSize), sizeBytes(size)];
  return {
    insert(data: Uint8Array) {
      for (let at = 0; at < data.length; at += MAX_INSERT) {
        const bytes = data.subarray(at, at + MAX_INSERT);
        parts.push(Uint8Array.of(bytes.length), bytes);
      }
    },
    copy(from: number, length: number) {
      for (let at = 0; at < length; at += MAX_COPY) {
        parts.push(copyOrder(from + at, Math.min(MAX_COPY, length - at)));
      }
    },
    finish: () => Buffer.concat(parts),
  };
}

/** Says in Git's format what one of the store's own patches says. */
export function deltaFromPatch(baseSize: number, size: number, patch: Uint8Array): Buffer {
  const delta = deltaWriter(baseSize, size);
  readPatch(baseSize, patch, (inBase, start, length) =>
    inBase ? delta.copy(start, length) : delta.insert(patch.subarray(start, start + length)),
  );
  return delta.finish();
}

/** Greedy and linear: it looks up each position of the target among the base's 16-byte blocks. */
export function makeDelta(base: Buffer, target: Buffer): Buffer {
  const delta = deltaWriter(base.length, target.length);
  const shift = Math.clz32((base.length >> 3) | 16);
  const slots = new Int32Array(2 ** (32 - shift)).fill(-1);
  for (let at = base.length - BLOCK; at >= 0; at -= BLOCK) slots[hash(base, at) >>> shift] = at;

  let done = 0;
  for (let at = 0; at + BLOCK <= target.length; at++) {
    let from = slots[hash(target, at) >>> shift] as number;
    let end = at;
    while (from >= 0 && end < target.length && base[from + end - at] === target[end]) end++;
    if (end - at < BLOCK) continue;
    for (; at > done && from > 0 && base[from - 1] === target[at - 1]; at--) from--;
    delta.insert(target.subarray(done, at));
    delta.copy(from, end - at);
    [done, at] = [end, end - 1];
  }
  delta.insert(target.subarray(done));
  return delta.finish();
}

function hash(data: Buffer, start: number): number {
  let value = 0;
  for (let at = start; at < start + BLOCK; at++) {
    value = Math.imul(value + (data[at] as number), 0x9e3779b1);
  }
  return value;
}

/** Seven bits to a byte, lowest first. */
export function sizeBytes(size: number): Uint8Array {
  const bytes: number[] = [];
  for (; size >= 128; size = Math.floor(size / 128)) bytes.push(0x80 | (size % 128));
  return Uint8Array.of(...bytes, size);
}

function copyOrder(from: number, count: number): Uint8Array {
  const fields = [from, from >> 8, from >> 16, from >> 24, count, count >> 8].map((n) => n & 255);
  const present = fields.reduce((bits, value, n) => (value ? bits | (1 << n) : bits), 0x80);
  return Uint8Array.of(present, ...fields.filter((value) => value !== 0));
}
