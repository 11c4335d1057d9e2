import { createHash } from 'node:crypto';
import { constants, crc32, deflateRawSync, deflateSync } from 'node:zlib';
import type { Clock } from '../system/world.ts';
import { sizeBytes } from './delta.ts';
import { type GitId, OBJECT_TYPES, type ObjectType } from './objects.ts';
import { INDEX_HEADER, OFFSET_DELTA } from './pack-reader.ts';

/** Git's default. */
const MAX_CHAIN = 50;
/** Less than this is mostly a delta that holds an id, which does not compress. */
const LEAST_COMPRESSED = 128;

/** An object that another can be written as a delta against. */
interface Like {
  id: GitId;
  delta(): Buffer;
}

interface Written {
  offset: number;
  crc: number;
  depth: number;
}

/** Gives the bytes of a pack an object at a time, and then those of its index. */
export class PackWriter {
  private readonly written = new Map<GitId, Written>();
  private readonly hash = createHash('sha1');
  private length = 0;
  /** Names the pack. Empty until it has ended. */
  checksum: Buffer = Buffer.alloc(0);

  start(count: number): Buffer {
    return this.emit(Buffer.concat([Buffer.from('PACK'), words([2, count])]));
  }

  /** Stores it as a delta against `like`, if that is in the pack and the delta is small. */
  add(id: GitId, type: ObjectType, data: Uint8Array, like?: Like): Buffer {
    const base = like && this.written.get(like.id);
    const delta = base && base.depth < MAX_CHAIN && like.delta();
    const patched = delta && delta.length < data.length / 2;
    const body = patched ? delta : data;
    const bytes = Buffer.concat([
      header(patched ? OFFSET_DELTA : OBJECT_TYPES.indexOf(type) + 1, body.length),
      patched ? distanceBytes(this.length - base.offset) : new Uint8Array(),
      compress(body),
    ]);
    const depth = patched ? base.depth + 1 : 0;
    this.written.set(id, { offset: this.length, crc: crc32(bytes), depth });
    return this.emit(bytes);
  }

  /** Adds a blob of any size in bounded memory, by joining separately compressed chunks. */
  *addStream(id: GitId, size: number, chunks: Iterable<Uint8Array>): Generator<Buffer> {
    const entry = { offset: this.length, crc: 0, depth: MAX_CHAIN };
    const emit = (...parts: Uint8Array[]) => {
      const bytes = Buffer.concat(parts);
      entry.crc = crc32(bytes, entry.crc);
      return this.emit(bytes);
    };
    yield emit(header(OBJECT_TYPES.indexOf('blob') + 1, size), Uint8Array.of(0x78, 0x9c));
    let adler = 1;
    for (const chunk of chunks) {
      adler = adler32(chunk, adler);
      yield emit(deflateRawSync(chunk, { finishFlush: constants.Z_SYNC_FLUSH }));
    }
    yield emit(deflateRawSync(new Uint8Array()), words([adler]));
    this.written.set(id, entry);
  }

  end(): Buffer {
    return (this.checksum = this.hash.digest());
  }

  async index(clock: Clock): Promise<Buffer> {
    const buckets = Array.from({ length: 256 }, (): GitId[] => []);
    for (const id of this.written.keys()) buckets[parseInt(id.slice(0, 2), 16)]?.push(id);
    const [ids, crcs, offsets]: [Buffer[], Buffer[], Buffer[]] = [[], [], []];
    const large: number[] = [];
    const place = (offset: number) =>
      offset < 2 ** 31 ? offset : 2 ** 31 + large.push(offset) - 1;
    for (const bucket of buckets) {
      const entries = bucket.sort().map((id) => this.written.get(id) as Written);
      ids.push(Buffer.from(bucket.join(''), 'hex'));
      crcs.push(words(entries.map(({ crc }) => crc)));
      offsets.push(words(entries.map(({ offset }) => place(offset))));
      await clock.yieldIfBusy();
    }
    let count = 0;
    const body = Buffer.concat([
      INDEX_HEADER,
      words(buckets.map(({ length }) => (count += length))),
      ...ids,
      ...crcs,
      ...offsets,
      words(large.flatMap((offset) => [Math.floor(offset / 2 ** 32), offset % 2 ** 32])),
      this.checksum,
    ]);
    return Buffer.concat([body, createHash('sha1').update(body).digest()]);
  }

  private emit(bytes: Buffer): Buffer {
    this.hash.update(bytes);
    this.length += bytes.length;
    return bytes;
  }
}

function compress(data: Uint8Array): Buffer {
  const { length } = data;
  if (length < LEAST_COMPRESSED) {
    const storedBlock = Uint8Array.of(0x78, 0x01, 1, length, 0, ~length, 0xff);
    return Buffer.concat([storedBlock, data, words([adler32(data, 1)])]);
  }
  // Setting up the usual tables takes longer than compressing a small object.
  const tables = length < 2048 ? { memLevel: 4, windowBits: 12 } : {};
  return deflateSync(data, { chunkSize: length + 64, ...tables });
}

function words(values: readonly number[]): Buffer {
  const bytes = Buffer.alloc(4 * values.length);
  values.forEach((value, at) => bytes.writeUInt32BE(value, 4 * at));
  return bytes;
}

function header(type: number, size: number): Uint8Array {
  const first = (type << 4) | (size % 16);
  if (size < 16) return Uint8Array.of(first);
  return Uint8Array.of(0x80 | first, ...sizeBytes(Math.floor(size / 16)));
}

/** Git's other form of number, in which the first byte is the most significant. */
export function distanceBytes(back: number): Uint8Array {
  const bytes = [back % 128];
  while ((back = Math.floor(back / 128)) > 0) bytes.unshift(0x80 | (--back % 128));
  return Uint8Array.from(bytes);
}

function adler32(data: Uint8Array, previous: number): number {
  let [low, high] = [previous & 0xffff, previous >>> 16];
  for (let at = 0; at < data.length;) {
    for (const end = Math.min(data.length, at + 2048); at < end; at++) {
      low += data[at] as number;
      high += low;
    }
    [low, high] = [low % 65521, high % 65521];
  }
  return high * 0x10000 + low;
}
