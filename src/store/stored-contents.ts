import type { BlockId, ContentId, RecordId } from '../core/ids.ts';
import { PLACEHOLDER } from '../core/purge.ts';
import { Malformed } from '../format/codec.ts';
import { hashOf } from '../format/hash.ts';
import type { Membership } from '../format/membership.ts';
import { readChunkList } from '../format/pack.ts';
import { applyPatch } from '../format/patch.ts';
import type { Cache } from '../system/cache.ts';
import type { BlockFiles } from './block-files.ts';
import { trusted } from './database.ts';
import type { ContentRow, ProjectTables } from './project-tables.ts';
import type { StoredRecords } from './stored-records.ts';

export type PackRef = Pick<ContentRow, 'inRecord' | 'pack'>;

/** The key in the cache of content whose hash is still to be checked. */
const unchecked = (id: ContentId) => `?${id}`;

/** So that a checkout hashes each file as it arrives, and not again a moment later. */
const hashed = new WeakMap<Uint8Array, Map<ContentId, number>>();

const PLACEHOLDER_ROW: ContentRow = {
  ...{ form: 'whole', size: PLACEHOLDER.length, base: null, depth: 0 },
  ...{ inRecord: false, pack: '', offset: 0, length: PLACEHOLDER.length },
};

/**
 * Reads file content out of the blocks and records that it came in. There is no second copy.
 * Purged content reads as the placeholder, which has another size than the file had.
 */
export class StoredContents {
  constructor(
    private readonly tables: Pick<ProjectTables, 'contents' | 'orphans' | 'floor' | 'absent'>,
    private readonly records: StoredRecords,
    private readonly blocks: BlockFiles,
    /** Decompressed packs and patched pieces, by id. */
    private readonly cache: Cache<string, Uint8Array>,
    private readonly membership: () => Membership,
  ) {}

  has(id: ContentId): boolean {
    return this.tables.contents.get(id) !== undefined || this.isPurged(id);
  }

  /** True in a shallow home, where content that is not here may still be in the project. */
  get isPartial(): boolean {
    return this.tables.floor.get() !== undefined;
  }

  /** Has a shallow home fetch all of these at once, and not each when it is read. */
  mustHave(ids: readonly ContentId[]): void {
    const contents = this.isPartial ? ids.filter((id) => !this.has(id)) : [];
    if (contents.length > 0) throw this.tables.absent('the content of some files', { contents });
  }

  isPurged(id: ContentId): boolean {
    return this.membership().purgeNotes.hasErased(id) || this.isOrphan(id);
  }

  isOrphan(id: ContentId): boolean {
    const { contents, orphans } = this.tables;
    return this.membership().roster.purges.length > 0 && orphans.has(id) && !contents.has(id);
  }

  row(id: ContentId): ContentRow {
    return this.isPurged(id) ? PLACEHOLDER_ROW : this.stored(id);
  }

  /** A reader who is `goingBack` through a file's revisions will want those that this is built on. */
  read(id: ContentId, { goingBack = false } = {}): Uint8Array {
    if (this.isPurged(id)) return PLACEHOLDER;
    return this.row(id).form === 'chunks'
      ? Buffer.concat([...this.stream(id)])
      : this.piece(id, goingBack);
  }

  /** The content a chunk at a time. */
  *stream(id: ContentId): Generator<Uint8Array> {
    if (this.isPurged(id)) {
      yield PLACEHOLDER;
      return;
    }
    const row = this.stored(id);
    const what = `content ${id}`;
    const chunks = row.form === 'chunks' ? trusted(what, () => readChunkList(this.raw(row))) : [id];
    for (const chunk of chunks) yield this.piece(chunk);
  }

  /** Throws `Malformed` if the payload does not open. */
  openPack({ inRecord, pack }: PackRef): Uint8Array {
    const open = () =>
      inRecord
        ? this.payloads.open(this.records.get(pack as RecordId).body)
        : this.openBlock(pack as BlockId);
    return this.cache.get(pack) ?? this.cache.keep(pack, open());
  }

  /** Checks a block's hash, and opens it without holding up the main thread. */
  async openAside(id: BlockId): Promise<Uint8Array> {
    const { bytes } = this.blocks.read(id);
    return this.cache.get(id) ?? this.cache.keep(id, await this.payloads.openAside(bytes));
  }

  /** Notes that a whole piece's id was worked out from this very pack, as it is in memory. */
  noteHashed(pack: Uint8Array, id: ContentId, offset: number): void {
    hashed.set(pack, (hashed.get(pack) ?? new Map<ContentId, number>()).set(id, offset));
  }

  /** Keeps a patched piece at hand, since the next patch is likely to start from it. */
  remember(id: ContentId, data: Uint8Array): void {
    this.cache.set(id, data);
  }

  /** The piece as it travelled: whole bytes, a patch or a list of chunks. */
  raw(row: ContentRow): Uint8Array {
    return this.openPack(row).subarray(row.offset, row.offset + row.length);
  }

  /** Content that is not in chunks. It is given even if it is purged, for what is stored against it. */
  piece(id: ContentId, keepsChain = false): Uint8Array {
    const cached = this.cache.get(id);
    if (cached) return cached;
    return trusted(`content ${id}`, () => {
      const patches: ContentRow[] = [];
      let row = this.stored(id);
      if (!row.base && hashed.get(this.openPack(row))?.get(id) === row.offset) return this.raw(row);
      let data = this.cache.get(unchecked(id));
      while (row.base && !data) {
        patches.unshift(row);
        data = this.cache.get(row.base) ?? this.cache.get(unchecked(row.base));
        row = this.stored(row.base);
      }
      data ??= this.raw(row);
      for (const patch of patches) {
        if (keepsChain && patch.base) this.cache.set(unchecked(patch.base), data);
        data = applyPatch(data, this.raw(patch));
      }
      this.cache.delete(unchecked(id));
      if (hashOf('content', data) !== id) throw new Malformed('its hash is wrong');
      if (patches.length > 0 || keepsChain) this.remember(id, data);
      return data;
    });
  }

  private get payloads() {
    return this.membership().payloads;
  }

  private stored(id: ContentId): ContentRow {
    const row = this.tables.contents.get(id);
    if (!row) throw this.tables.absent(`content ${id}`, { contents: [id] });
    return row;
  }

  private openBlock(id: BlockId): Uint8Array {
    try {
      return this.payloads.open(this.blocks.readUnchecked(id));
    } catch (error) {
      // Damage can look like a newer format or an unknown key, so the hash has the first word.
      this.blocks.read(id);
      throw error;
    }
  }
}
