import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import type { Cache } from '../system/cache.ts';
import { Malformed } from '../format/codec.ts';
import { applyDelta } from './delta.ts';
import { inflate } from './inflate.ts';
import { type GitId, type GitObject, MAX_OBJECT_BYTES, OBJECT_TYPES } from './objects.ts';

export const INDEX_HEADER = Buffer.from('ff744f6300000002', 'hex');
export const OFFSET_DELTA = 6;
const ID_DELTA = 7;
const IDS_START = 8 + 4 * 256;
/** Git itself stops at 4,095. */
const MAX_CHAIN = 10_000;

class OpenFile {
  private readonly fd: number;
  readonly size: number;

  constructor(path: string) {
    this.fd = openSync(path, 'r');
    this.size = fstatSync(this.fd).size;
  }

  /** Gives less than `most` only at the end of the file. */
  read(start: number, most: number, least = most): Buffer {
    if (!(start >= 0 && least >= 0 && start + least <= this.size)) {
      throw new Malformed('a pack or its index is cut short');
    }
    const data = Buffer.allocUnsafe(Math.min(most, this.size - start, MAX_OBJECT_BYTES));
    return data.subarray(0, readSync(this.fd, data, 0, data.length, start));
  }

  close(): void {
    closeSync(this.fd);
  }
}

interface Packed {
  offset: number;
  type: number;
  size: number;
  /** Where its compressed bytes start. */
  start: number;
  /** The offset of the object that it is a delta against. */
  base?: number;
}

/** One pack and its index. Neither is read whole, so a lookup costs the same in any history. */
export class PackReader {
  private readonly index: OpenFile;
  private pack?: OpenFile;
  private fanout?: Buffer;
  /** The ids that start with each byte. */
  private readonly buckets: Buffer[] = [];

  constructor(
    /** Without `.idx` or `.pack`. */
    private readonly path: string,
    private readonly cache: Cache<string, GitObject>,
  ) {
    this.index = new OpenFile(`${path}.idx`);
  }

  offsetOf(id: GitId): number | undefined {
    const wanted = Buffer.from(id, 'hex');
    const [low, high] = [this.idsBelow(wanted.readUInt8()), this.idsBelow(wanted.readUInt8() + 1)];
    if (low === high) return undefined;
    const ids = (this.buckets[wanted.readUInt8()] ??= this.index.read(
      IDS_START + 20 * low,
      20 * (high - low),
    ));
    let at = ids.indexOf(wanted);
    while (at > 0 && at % 20 !== 0) at = ids.indexOf(wanted, at + 1);
    if (at < 0) return undefined;

    const count = this.idsBelow(256);
    const offset = this.index.read(IDS_START + 24 * count + 4 * (low + at / 20), 4).readUInt32BE();
    if (offset < 2 ** 31) return offset;
    const large = this.index.read(IDS_START + 28 * count + 8 * (offset - 2 ** 31), 8);
    return Number(large.readBigUInt64BE());
  }

  read(offset: number): GitObject {
    const key = (at: number) => `${at} ${this.path}`;
    const chain: Packed[] = [];
    let object: GitObject | undefined;
    for (let at: number | undefined = offset; at !== undefined; at = chain.at(-1)?.base) {
      object = this.cache.get(key(at));
      if (object) break;
      if (chain.push(this.header(at)) > MAX_CHAIN) throw new Malformed('its deltas form a loop');
    }
    for (const packed of chain.reverse()) {
      const type = object?.type ?? OBJECT_TYPES[packed.type - 1];
      if (!type) throw new Malformed('it is of an unknown type');
      const data = this.inflate(packed);
      object = { type, data: object ? applyDelta(object.data, data) : data };
      this.cache.set(key(packed.offset), object);
    }
    return object as GitObject;
  }

  close(): void {
    this.index.close();
    this.pack?.close();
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

  private header(offset: number): Packed {
    const bytes = this.file.read(offset, 32, 1);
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
    return { offset, type, size, start: offset + at, base };
  }

  /** A pack does not say where an object ends, so this guesses, and reads more if it must. */
  private inflate({ start, size }: Packed): Buffer {
    for (let most = Math.min(size + 64, 2 ** 20); ; most *= 4) {
      const packed = this.file.read(start, most, 1);
      const data = inflate(packed, size);
      if (data) return data;
      if (packed.length < most) throw new Malformed('it is cut short');
    }
  }
}
