// A pack is what a block or a record's body holds: a length, a list of items, then the bytes of
// its pieces end to end. A record's items are those of its blocks in order, then its body's.

import type { Delta } from '../core/deltas.ts';
import type { ContentId } from '../core/ids.ts';
import type { Entry } from '../core/version.ts';
import {
  asBuffer,
  bytes,
  decode,
  encode,
  integer,
  list,
  Malformed,
  nullable,
  union,
  type Unknown,
  extensible,
} from './codec.ts';
import { contentId, handle, label, natural, path, recordId, versionId } from './fields.ts';
import { LIMITS } from './limits.ts';
import { deltasCodec } from './snapshot-codec.ts';
import { versionCodec } from './version-codec.ts';

/** File content. It carries no id: the reader computes one, so it cannot be wrong. */
export type Piece =
  | { type: 'whole'; length: number }
  /** A Fossil delta against `base`. */
  | { type: 'patch'; length: number; base: ContentId }
  /** The ids of other pieces, whose bytes end to end are this content. */
  | { type: 'chunks'; length: number };

/** Deltas add up until the next `version` entry, which they belong to. */
export type PackItem = Piece | { type: 'deltas'; deltas: Delta[] } | Entry | Unknown;

const length = integer(0, LIMITS.pieceBytes);

const ITEMS = {
  whole: { length },
  patch: { length, base: contentId },
  chunks: { length: integer(0, LIMITS.packBytes) },
  deltas: { deltas: deltasCodec },
  version: { number: integer(1, 2 ** 32), version: versionCodec },
  place: { branch: label, version: versionId },
  close: { branch: label, version: versionId },
  tag: { name: label, version: versionId, git: nullable(bytes(LIMITS.commitMessageBytes)) },
  lock: { handle, path },
  unlock: { handle, path, record: recordId },
  withdraw: { bytes: integer(0, 0), name: label },
};
/** The first release knows the kinds up to `unlock`. */
const LATER_KINDS: readonly PackItem['type'][] = ['withdraw', 'unknown'];
export const ITEM_KINDS = Object.keys(ITEMS).length;
const itemsCodec = list(extensible(union<Exclude<PackItem, Unknown>>(ITEMS), ITEM_KINDS));

export function isPiece(item: PackItem): item is Piece {
  return 'length' in item;
}

export function isEntry(item: PackItem): item is Entry {
  return !isPiece(item) && item.type !== 'deltas' && item.type !== 'unknown';
}

/** The oldest format of payload that can hold these items. */
export function payloadFormatFor(items: readonly PackItem[]): number {
  return items.some(({ type }) => LATER_KINDS.includes(type)) ? 2 : 1;
}

export function writePack(items: PackItem[], pieces: readonly Uint8Array[]): Uint8Array {
  const index = encode(itemsCodec, items);
  const prefix = Buffer.alloc(4);
  prefix.writeUInt32BE(index.length);
  return Buffer.concat([prefix, index, ...pieces]);
}

/** Each item, with the offset in `pack` where its bytes start if it is a piece. */
export function readPack(pack: Uint8Array): { item: PackItem; offset: number }[] {
  if (pack.length < 4) throw new Malformed('a pack is cut short');
  let end = 4 + asBuffer(pack).readUInt32BE();
  const items = decode(itemsCodec, pack.subarray(4, end)).map((item) => {
    const offset = end;
    if (isPiece(item)) end += item.length;
    // Whatever a later release adds must start with how many of the pack's bytes are its own.
    if (item.type === 'unknown') end += natural.read(item.fields[0]);
    return { item, offset };
  });
  if (end !== pack.length) throw new Malformed('a pack is not as long as its pieces');
  return items;
}

/** Each item, with the bytes of the pack that are its own. */
export function itemsOf(pack: Uint8Array): { item: PackItem; offset: number; data: Uint8Array }[] {
  return readPack(pack).map((one, at, all) => ({
    ...one,
    data: pack.subarray(one.offset, all[at + 1]?.offset),
  }));
}

/** One pack with all that these say besides file content. */
export function withoutPieces(packs: readonly Uint8Array[]): Uint8Array {
  const rest = packs.flatMap(itemsOf).filter(({ item }) => !isPiece(item));
  return writePack(
    rest.map(({ item }) => item),
    rest.map(({ data }) => data),
  );
}

export function writeChunkList(chunks: readonly ContentId[]): Uint8Array {
  return Buffer.from(chunks.join(''), 'hex');
}

export function readChunkList(data: Uint8Array): ContentId[] {
  if (data.length % 32 !== 0) throw new Malformed('a list of chunks is cut short');
  return Array.from({ length: data.length / 32 }, (_, n) =>
    contentId.read(data.subarray(32 * n, 32 * (n + 1))),
  );
}
