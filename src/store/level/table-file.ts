import snappy from 'snappyjs';
import { asBuffer } from '../../format/codec.ts';
import { Cache } from '../../system/cache.ts';
import { crc32c, Cursor, KEY_SUFFIX_BYTES, masked, withoutSuffix, type Write } from './encoding.ts';
import type { OpenFile } from './open-file.ts';

const FOOTER_BYTES = 48;
const MAGIC = Buffer.from('57fb808b247547db', 'hex');
/** After each block: whether it is compressed, and its checksum. */
const TRAILER_BYTES = 5;

interface Extent {
  offset: number;
  size: number;
}

/** A block of rows. `last` is at or after its last key, and before the next block's first. */
type RowBlock = Extent & { last: string };

const readExtent = (cursor: Cursor): Extent => ({ offset: cursor.varint(), size: cursor.varint() });

/** One of LevelDB's sorted tables. A block whose checksum is wrong is left out of every answer. */
export class TableFile {
  private rowBlocks?: RowBlock[];
  private readonly cache = new Cache<RowBlock, Write[]>(32);

  constructor(readonly file: OpenFile) {}

  /** LevelDB itself would not notice: its binding cannot turn the checksums on. */
  isSound(): boolean {
    const { meta, index, padding } = this.footer() ?? {};
    if (padding?.some((byte) => byte !== 0)) return false;
    const lists = [meta, index].map((extent) => extent && this.entries(extent));
    const matches = ([, value]: [Buffer, Buffer]) => !!this.stored(readExtent(new Cursor(value)));
    return lists.every((entries) => entries?.every(matches));
  }

  /** The writes to keys from `first` up to and including `last`. */
  *writes(first: string, last: string): Generator<Write> {
    for (const block of (this.rowBlocks ??= this.indexedBlocks() ?? this.scannedBlocks())) {
      if (block.last < first) continue;
      for (const write of this.cache.get(block) ?? this.cache.keep(block, this.rowsIn(block))) {
        if (write.key >= first && write.key <= last) yield write;
      }
      if (block.last > last) return;
    }
  }

  private footer(): { meta: Extent; index: Extent; padding: Buffer } | undefined {
    const footer = this.file.read(Math.max(0, this.file.stats.size - FOOTER_BYTES), FOOTER_BYTES);
    if (footer.length < FOOTER_BYTES || !footer.subarray(-MAGIC.length).equals(MAGIC)) return;
    // The zeros end any number that damage has left open.
    const cursor = new Cursor(Buffer.concat([footer, Buffer.alloc(4)]));
    const [meta, index] = [readExtent(cursor), readExtent(cursor)];
    return { meta, index, padding: footer.subarray(cursor.at, -MAGIC.length) };
  }

  private indexedBlocks(): RowBlock[] | undefined {
    const index = this.footer()?.index;
    return (index && this.entries(index))?.map(([key, value]) => ({
      ...readExtent(new Cursor(value)),
      last: withoutSuffix(key),
    }));
  }

  /** With the index gone, a block ends wherever a checksum fits all that came before it. */
  private scannedBlocks(): RowBlock[] {
    const data = this.file.read(0, Infinity);
    const blocks: RowBlock[] = [];
    for (let offset = 0, at = 0, summed = 0, crc = 0; at + TRAILER_BYTES <= data.length; at++) {
      if (data.readUInt8(at) > 1) continue;
      crc = crc32c(data.subarray(summed, (summed = at + 1)), crc);
      if (masked(crc) !== data.readUInt32LE(at + 1)) continue;
      const extent = { offset, size: at - offset };
      const last = this.rowsIn(extent).at(-1)?.key;
      // The Bloom filter, which follows the rows.
      if (last === undefined) break;
      blocks.push({ ...extent, last });
      at += TRAILER_BYTES - 1;
      [offset, summed, crc] = [at + 1, at + 1, 0];
    }
    return blocks;
  }

  private rowsIn(extent: Extent): Write[] {
    return (this.entries(extent) ?? []).map(([key, value]) => {
      const suffix = key.readBigUInt64LE(key.length - KEY_SUFFIX_BYTES);
      const sequence = Number(suffix >> 8n);
      return { key: withoutSuffix(key), sequence, value: suffix & 1n ? value : null };
    });
  }

  /** A block with its trailer, if its checksum is right. */
  private stored({ offset, size }: Extent): Buffer | undefined {
    if (!(offset + size + TRAILER_BYTES <= this.file.stats.size)) return undefined;
    const data = this.file.read(offset, size + TRAILER_BYTES);
    if (data.length < size + TRAILER_BYTES) return undefined;
    const sound = masked(crc32c(data.subarray(0, size + 1))) === data.readUInt32LE(size + 1);
    return sound ? data : undefined;
  }

  private entries(extent: Extent): [key: Buffer, value: Buffer][] | undefined {
    const stored = this.stored(extent);
    if (!stored) return undefined;
    const body = stored.subarray(0, extent.size);
    const block = stored[extent.size] === 1 ? asBuffer(snappy.uncompress(body)) : body;
    // It ends in a list of places to start a search from, and their number.
    const end = block.length - 4 * (1 + block.readUInt32LE(block.length - 4));
    const cursor = new Cursor(block.subarray(0, Math.max(0, end)));
    const entries: [Buffer, Buffer][] = [];
    for (let key = Buffer.alloc(0); !cursor.done;) {
      const [shared, added, length] = [cursor.varint(), cursor.varint(), cursor.varint()];
      key = Buffer.concat([key.subarray(0, shared), cursor.take(added)]);
      entries.push([key, cursor.take(length)]);
    }
    return entries;
  }
}
