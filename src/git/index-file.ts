// Git's index, as gitformat-index(5) gives it.

import { createHash } from 'node:crypto';
import type { BigIntStats } from 'node:fs';
import { Malformed } from '../format/codec.ts';
import type { GitId } from './objects.ts';
import { distanceBytes } from './pack-writer.ts';

export interface IndexEntry {
  /** One character for each byte. In a sparse index, one that ends with `/` is a whole tree. */
  rawPath: string;
  mode: number;
  id: GitId;
  /** What Git last saw of the file, as `statData` lays it out. */
  stat: Buffer;
  /** Two words of flags as one number, without the bits that only give the entry's length. */
  flags: number;
}

export interface Index {
  version: number;
  entries: IndexEntry[];
}

export const FLAGS = { stage: 0x3000, skipWorktree: 0x4000_0000, intentToAdd: 0x2000_0000 };
const [EXTENDED, NAME_LENGTH] = [0x4000, 0xfff];
const [STAT_BYTES, MODE_AT, SIZE_AT, FIXED_BYTES, HASH_BYTES] = [40, 24, 36, 62, 20];

/** Matches no file, so Git will compare the content. */
export const NO_STAT = Buffer.alloc(STAT_BYTES);

export function statData({ ctimeNs, mtimeNs, dev, ino, uid, gid, size }: BigIntStats): Buffer {
  const time = (ns: bigint) => [ns / 1_000_000_000n, ns % 1_000_000_000n];
  const data = Buffer.alloc(STAT_BYTES);
  for (const [at, word] of [
    ...time(ctimeNs),
    ...time(mtimeNs),
    dev,
    ino,
    0n,
    uid,
    gid,
    size,
  ].entries())
    data.writeUInt32BE(Number(BigInt.asUintN(32, word)), 4 * at);
  return data;
}

/** Compares the times, the inode and the size. */
export function sameStat(a: Buffer, b: Buffer): boolean {
  return [0, 4, 8, 12, 20, SIZE_AT].every((at) => a.readUInt32BE(at) === b.readUInt32BE(at));
}

/** A file that was changed in the second in which the index was written may have changed again. */
export function isRacy({ stat }: IndexEntry, indexTimeMs: number): boolean {
  return stat.readUInt32BE(8) >= Math.floor(indexTimeMs / 1000);
}

/** `shared` gives the other part of a split index. Extensions that are only caches are dropped. */
export function readIndex(data: Buffer, shared?: (id: string) => Buffer): Index {
  const [body, sum] = [data.subarray(0, -HASH_BYTES), data.subarray(-HASH_BYTES)];
  // With `index.skipHash` the sum is all zeros.
  const sound = sum.every((byte) => byte === 0) || sum.equals(sha1(body));
  if (!sound || body.toString('latin1', 0, 4) !== 'DIRC') throw new Malformed('it is damaged');
  try {
    const version = body.readUInt32BE(4);
    if (version < 2 || version > 4) throw new Malformed(`it is of version ${version}`);
    const own = readEntries(body, version);
    let { entries } = own;
    for (let at = own.end; at < body.length; at += 8 + body.readUInt32BE(at + 4)) {
      const name = body.toString('latin1', at, at + 4);
      if (name === 'link' && shared) entries = joinSplit(entries, body.subarray(at + 8), shared);
      else if (name !== 'sdir' && !/^[A-Z]/.test(name))
        throw new Malformed(`it has the extension ${name}`);
    }
    return { version, entries };
  } catch (error) {
    throw error instanceof RangeError ? new Malformed('it is cut short') : error;
  }
}

function readEntries(body: Buffer, version: number) {
  const entries: IndexEntry[] = [];
  let [end, rawPath] = [12, ''];
  for (let left = body.readUInt32BE(8); left > 0; left--) {
    const start = end;
    const first = body.readUInt16BE(start + FIXED_BYTES - 2);
    const second = first & EXTENDED ? body.readUInt16BE(start + FIXED_BYTES) : 0;
    let at = start + FIXED_BYTES + (first & EXTENDED ? 2 : 0);
    let dropped = rawPath.length;
    if (version === 4) {
      dropped = body.readUInt8(at) & 0x7f;
      while (body.readUInt8(at++) & 0x80)
        dropped = (dropped + 1) * 128 + (body.readUInt8(at) & 0x7f);
    }
    const nul = body.indexOf(0, at);
    if (nul < 0) throw new Malformed('it is cut short');
    rawPath = rawPath.slice(0, rawPath.length - dropped) + body.toString('latin1', at, nul);
    end = version === 4 ? nul + 1 : start + ((nul - start + 8) & ~7);
    entries.push({
      rawPath,
      mode: body.readUInt32BE(start + MODE_AT),
      id: body.toString('hex', start + STAT_BYTES, start + STAT_BYTES + HASH_BYTES) as GitId,
      stat: body.subarray(start, start + STAT_BYTES),
      flags: (second << 16) | (first & ~EXTENDED & ~NAME_LENGTH),
    });
  }
  return { entries, end };
}

/** The first of a split index's own entries replace shared ones, and the rest are added. */
function joinSplit(own: IndexEntry[], link: Buffer, shared: (id: string) => Buffer): IndexEntry[] {
  const id = link.toString('hex', 0, HASH_BYTES);
  if (!/[^0]/.test(id)) return own;
  const { entries } = readIndex(shared(id));
  const deleted = readBitmap(link.subarray(HASH_BYTES), entries.length);
  const replaced = readBitmap(deleted.rest, entries.length);
  let used = 0;
  const kept = entries.flatMap((entry, at) => {
    const newer = replaced.bits.has(at) && own[used++];
    return deleted.bits.has(at) ? [] : { ...(newer || entry), rawPath: entry.rawPath };
  });
  return [...kept, ...own.slice(used)];
}

/** An EWAH bitmap: each marker word gives a run of equal words, and how many plain words follow. */
function readBitmap(data: Buffer, size: number) {
  const bits = new Set<number>();
  const end = 8 + 8 * data.readUInt32BE(4);
  for (let [at, bit] = [8, 0]; at < end; at += 8) {
    const marker = data.readBigUInt64BE(at);
    const runEnd = bit + 64 * Number(BigInt.asUintN(32, marker >> 1n));
    if (marker & 1n) while (bit < Math.min(runEnd, size)) bits.add(bit++);
    bit = runEnd;
    for (let plain = marker >> 33n; plain > 0n; plain--) {
      const word = data.readBigUInt64BE((at += 8));
      for (let place = 0n; place < 64n; place++, bit++) if ((word >> place) & 1n) bits.add(bit);
    }
  }
  return { bits, rest: data.subarray(end + 4) };
}

/** Neither split nor sparse. If Git is set to keep it so, it converts it at its next write. */
export function writeIndex({ version, entries }: Index): Buffer {
  const header = Buffer.from('DIRC00000000');
  const isExtended = ({ flags }: IndexEntry) => flags > 0xffff;
  header.writeUInt32BE(version === 4 ? 4 : entries.some(isExtended) ? 3 : 2, 4);
  header.writeUInt32BE(entries.length, 8);
  const parts: Uint8Array[] = [header];
  let previous = '';
  for (const entry of entries.toSorted((a, b) => (a.rawPath < b.rawPath ? -1 : 1))) {
    const { rawPath, flags } = entry;
    const fixed = Buffer.alloc(FIXED_BYTES + (isExtended(entry) ? 2 : 0));
    entry.stat.copy(fixed);
    fixed.writeUInt32BE(entry.mode, MODE_AT);
    fixed.write(entry.id, STAT_BYTES, 'hex');
    const length = Math.min(rawPath.length, NAME_LENGTH) | (isExtended(entry) ? EXTENDED : 0);
    fixed.writeUInt16BE((flags & 0xffff) | length, FIXED_BYTES - 2);
    if (isExtended(entry)) fixed.writeUInt16BE(flags >>> 16, FIXED_BYTES);
    parts.push(fixed);
    let common = 0;
    if (version === 4) {
      while (common < previous.length && previous[common] === rawPath[common]) common++;
      parts.push(distanceBytes(previous.length - common));
    }
    const padding = version === 4 ? 1 : 8 - ((fixed.length + rawPath.length) % 8);
    parts.push(Buffer.from(rawPath.slice(common) + '\0'.repeat(padding), 'latin1'));
    previous = rawPath;
  }
  const body = Buffer.concat(parts);
  return Buffer.concat([body, sha1(body)]);
}

function sha1(data: Buffer): Buffer {
  return createHash('sha1').update(data).digest();
}
