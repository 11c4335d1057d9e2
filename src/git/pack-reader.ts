import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { Cache } from '../system/cache.ts';
import { Malformed } from '../format/codec.ts';
import { applyDelta } from './delta.ts';
import { inflate } from './inflate.ts';
import { type GitId, type GitObject, MAX_OBJECT_BYTES, OBJECT_TYPES } from './objects.ts';

export const INDEX_HEADER = Buffer.from('ff744f6300000002', 'hex');
export const OFFSET_DELTA = 6;
const ID_DELTA = 7;
const CUT_SHORT = 'a pack or its index is cut short';
const IDS_START = 8 + 4 * 256;
/** Git itself stops at 4,095. */
const MAX_CHAIN = 10_000;
const MAX_SCRATCH_BYTES = 2 ** 22;
/** Of the objects along a chain, one in this many is kept. */
const KEPT_EVERY = 16;
/** Most objects fit in this much, with their header. */
const FIRST_READ_BYTES = 2048;

class OpenFile {
  private readonly fd: number;
  readonly size: number;

  constructor(path: string) {
    this.fd = openSync(path, 'r');
    this.size = fstatSync(this.fd).size;
  }

  /** Gives less than `most` only at the end of the file. It uses `room` if that is enough. */
  read(start: number, most: number, least = most, room?: Buffer): Buffer {
    if (!(start >= 0 && least >= 0 && start + least <= this.size)) {
      throw new Malformed(CUT_SHORT);
    }
    const length = Math.min(most, this.size - start, MAX_OBJECT_BYTES);
    const data = room && room.length >= length ? room : Buffer.allocUnsafe(length);
    return data.subarray(0, readSync(this.fd, data, 0, length, start));
  }

  close(): void {
    closeSync(this.fd);
  }
}

interface Packed {
  offset: number;
  type: number;
  /** Decompressed: the object, or its delta. */
  data: Buffer;
  /** The offset of the object that it is a delta against. */
  base?: number;
}

/** What the packs of one repository keep in memory. */
export class PackCaches {
  readonly objects = new Cache<number, GitObject>(2 ** 24, ({ data }) => data.length + 400);
  /** A chain of deltas takes far less room than the objects along it, and is soon applied again. */
  readonly deltas = new Cache<number, Packed>(2 ** 23, ({ data }) => data.length + 400);
  /** Room for what is read from a file and used at once. */
  readonly input = Buffer.allocUnsafe(2 ** 18);
  private readonly scratch = [Buffer.alloc(0), Buffer.alloc(0)];
  private end = 0;

  /** Gives what to add to the offsets of a pack of this size, so that they are its own as keys. */
  reserve(size: number): number {
    return (this.end += size) - size;
  }

  /** Room for an object halfway along a chain. Even and odd steps each have their own. */
  roomFor(step: number, size: number): Buffer {
    if (size > MAX_SCRATCH_BYTES) return Buffer.allocUnsafe(size);
    let room = this.scratch[step % 2];
    if (!room || room.length < size) room = this.scratch[step % 2] = Buffer.allocUnsafe(2 * size);
    return room.subarray(0, size);
  }
}

/** One pack and its index. Neither is read whole, so a lookup costs the same in any history. */
export class PackReader {
  private readonly index: OpenFile;
  private pack?: OpenFile;
  private firstKey?: number;
  private fanout?: Buffer;
  /** For each first byte, the next four of the ids that start with it. */
  private readonly buckets: Uint32Array[] = [];

  constructor(
    /** Without `.idx` or `.pack`. */
    private readonly path: string,
    private readonly caches: PackCaches,
  ) {
    this.index = new OpenFile(`${path}.idx`);
  }

  offsetOf(id: GitId): number | undefined {
    const wanted = Buffer.from(id, 'hex');
    const [byte, count] = [wanted.readUInt8(), this.idsBelow(256)];
    const [low, high] = [this.idsBelow(byte), this.idsBelow(byte + 1)];
    if (low === high) return undefined;
    const keys = (this.buckets[byte] ??= this.keysOf(low, high));
    const read = (start: number, length: number) =>
      this.index.read(IDS_START + start, length, length, this.caches.input);
    const key = wanted.readUInt32BE(1);
    let at = countBelow(keys, key);
    while (keys[at] === key && !wanted.equals(read(20 * (low + at), 20))) at++;
    if (keys[at] !== key) return undefined;

    const offset = read(24 * count + 4 * (low + at), 4).readUInt32BE();
    if (offset < 2 ** 31) return offset;
    const large = read(28 * count + 8 * (offset - 2 ** 31), 8);
    return Number(large.readBigUInt64BE());
  }

  read(offset: number): GitObject {
    const { caches } = this;
    const key = (this.firstKey ??= caches.reserve(this.file.size));
    const chain: Packed[] = [];
    let object: GitObject | undefined;
    for (let at = offset; ;) {
      if (!(at >= 0 && at < this.file.size)) throw new Malformed(CUT_SHORT);
      if ((object = caches.objects.get(key + at))) break;
      const packed = caches.deltas.get(key + at) ?? this.unpack(at);
      if (packed.base === undefined) {
        const type = OBJECT_TYPES[packed.type - 1];
        if (!type) throw new Malformed('it is of an unknown type');
        object = caches.objects.keep(key + at, { type, data: packed.data });
        break;
      }
      caches.deltas.set(key + at, packed);
      if (chain.push(packed) > MAX_CHAIN) throw new Malformed('its deltas form a loop');
      at = packed.base;
    }
    const { type } = object;
    for (let step = chain.length - 1; step >= 0; step--) {
      const { data, offset: at } = chain[step] as Packed;
      const isKept = step % KEPT_EVERY === 0;
      const room = isKept ? undefined : (size: number) => caches.roomFor(step, size);
      object = { type, data: applyDelta(object.data, data, room) };
      if (isKept) caches.objects.set(key + at, object);
    }
    return object;
  }

  close(): void {
    this.index.close();
    this.pack?.close();
  }

  private keysOf(low: number, high: number): Uint32Array {
    const length = 20 * (high - low);
    const ids = this.index.read(IDS_START + 20 * low, length, length, this.caches.input);
    return new Uint32Array(high - low).map((_, at) => ids.readUInt32BE(20 * at + 1));
  }

  /** How many ids start with a lower byte than this. */
  private idsBelow(byte: number): number {
    if (!this.fanout) {
      const start = this.index.read(0, IDS_START);
      if (!INDEX_HEADER.equals(start.subarray(0, 8))) {
        throw new Malformed('a pack index is not of version 2, which `git repack -ad` writes');
      }
      this.fanout = start.subarray(8);
    }
    return byte === 0 ? 0 : this.fanout.readUInt32BE(4 * (byte - 1));
  }

  private get file(): OpenFile {
    return (this.pack ??= new OpenFile(`${this.path}.pack`));
  }

  private unpack(offset: number): Packed {
    const bytes = this.file.read(offset, FIRST_READ_BYTES, 1, this.caches.input);
    let at = 0;
    const byte = () => {
      if (at >= bytes.length) throw new Malformed('its header is cut short');
      return bytes[at++] as number;
    };
    let next = byte();
    const type = (next >> 4) & 7;
    let size = next & 15;
    for (let scale = 16; next & 0x80; scale *= 128) size += ((next = byte()) & 127) * scale;
    if (size > MAX_OBJECT_BYTES) throw new Malformed('it is 2 GiB or larger');

    let base: number | undefined;
    if (type === OFFSET_DELTA) {
      let back = (next = byte()) & 127;
      while (next & 0x80) back = (back + 1) * 128 + ((next = byte()) & 127);
      base = offset - back;
    } else if (type === ID_DELTA) {
      base = this.offsetOf(this.file.read(offset + at, 20).toString('hex') as GitId);
      if (base === undefined) throw new Malformed('the base of its delta is not in its pack');
      at += 20;
    }
    const mayFit = at + size < FIRST_READ_BYTES;
    const data = (mayFit && inflate(bytes.subarray(at), size)) || this.inflate(offset + at, size);
    return { offset, type, data, base };
  }

  /** A pack does not say where an object ends, so this guesses, and reads more if it must. */
  private inflate(start: number, size: number): Buffer {
    for (let most = Math.min(size + 64, 2 ** 20); ; most *= 4) {
      const packed = this.file.read(start, most, 1, this.caches.input);
      const data = inflate(packed, size);
      if (data) return data;
      if (packed.length < most) throw new Malformed('it is cut short');
    }
  }
}

function countBelow(sorted: Uint32Array, value: number): number {
  let low = 0;
  for (let high = sorted.length; low < high;) {
    const middle = (low + high) >>> 1;
    if ((sorted[middle] as number) < value) low = middle + 1;
    else high = middle;
  }
  return low;
}
