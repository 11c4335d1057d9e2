import type { Delta } from '../core/deltas.ts';
import type { ContentId } from '../core/ids.ts';
import type { Entry } from '../core/version.ts';
import { makeBlock } from '../format/block.ts';
import { cutChunks } from '../format/cut-chunks.ts';
import { Hasher, hashOf } from '../format/hash.ts';
import { LIMITS } from '../format/limits.ts';
import { type PackItem, type Piece, writeChunkList, writePack } from '../format/pack.ts';
import { makePatch } from '../format/patch.ts';
import type { BlockRef, RecordFields } from '../format/record.ts';
import { PastError } from '../system/past-error.ts';
import { BLOCK_BYTES, PackFiller } from './pack-filler.ts';
import type { Project } from './project.ts';

/** Up to this much rides inside the record, and spares the commit a round trip. */
const INLINE_BYTES = 32 * 1024;
const BLOCKS_IN_FLIGHT = 3;
/** Bounds the work of reading a file. Readers accept much longer chains. */
const MAX_PATCH_CHAIN = 40;
const DELTAS_IN_ITEM = 100;

type Read = (id: ContentId) => Uint8Array | undefined;

/** A record being put together. Full blocks go to disk as it grows, so its size is no burden. */
export class RecordDraft {
  /** Told of each block once it is on disk. If it throws, so does the draft. */
  onBlock?: (block: BlockRef) => void;
  /** How full a block gets with file content. */
  contentBlockBytes = BLOCK_BYTES;
  private readonly pack = new PackFiller(() => this.project.payloads);
  /** What its patches start from. */
  private readonly bases = new Set<ContentId>();
  /** How many patches lie under each content that was added. */
  private readonly depths = new Map<ContentId, number>();
  private readonly blocks: Promise<BlockRef>[] = [];

  constructor(private readonly project: Project) {}

  has(id: ContentId): boolean {
    return this.depths.has(id) || this.project.contents.has(id);
  }

  /**
   * Adds a file's bytes, as a patch against `base` where that is smaller. Returns their id.
   * With `read`, the base can also be content that was added earlier to this draft.
   */
  async addContent(
    size: number,
    stream: Iterable<Uint8Array>,
    base?: ContentId,
    read?: Read,
  ): Promise<ContentId> {
    const { contents } = this.project;
    const readBase = (id: ContentId) => (contents.has(id) ? contents.read(id) : read?.(id));
    const addPart = async (data: Uint8Array, like?: ContentId) => {
      const id = hashOf('content', data);
      await this.addPiece(id, data, like, readBase);
      return id;
    };
    if (size <= LIMITS.pieceBytes) return addPart(Buffer.concat([...stream]), base);
    const hasher = new Hasher('content');
    const chunks: ContentId[] = [];
    for (const chunk of cutChunks(stream)) {
      hasher.add(chunk);
      chunks.push(await addPart(chunk));
    }
    const [id, list] = [hasher.finish(), writeChunkList(chunks)];
    this.depths.set(id, Infinity);
    await this.add({ type: 'chunks', length: list.length }, list.length, list);
    return id;
  }

  /** As `addContent`, for content that fits in one piece and whose id is known. `read` gives any base. */
  async addPiece(
    id: ContentId,
    data: Uint8Array,
    base: ContentId | undefined,
    read: Read,
  ): Promise<void> {
    if (this.has(id)) return;
    const patched = base && this.patch(base, data, read);
    const bytes = patched?.bytes ?? data;
    const { length } = bytes;
    const piece: Piece =
      base && patched ? { type: 'patch', length, base } : { type: 'whole', length };
    if (piece.type === 'patch') this.bases.add(piece.base);
    this.depths.set(id, patched?.depth ?? 0);
    await this.add(piece, length, bytes);
  }

  /** The deltas of the next `version` entry. */
  async addDeltas(all: readonly Delta[]): Promise<void> {
    for (let at = 0; at < all.length; at += DELTAS_IN_ITEM) {
      const deltas = all.slice(at, at + DELTAS_IN_ITEM);
      const bytes = deltas.reduce((sum, { path }) => sum + Buffer.byteLength(path) + 60, 0);
      await this.add({ type: 'deltas', deltas }, bytes);
    }
  }

  addEntry(entry: Entry): Promise<void> {
    const { message = '', git = null } = entry.type === 'version' ? entry.version : {};
    const extra = entry.type === 'tag' ? entry.git : git;
    return this.add(entry, 200 + Buffer.byteLength(message) + (extra?.length ?? 0));
  }

  /** Makes a block of what is too large to ride in the record, so that it can be sent early. */
  async flush(): Promise<void> {
    if (this.pack.bytes > INLINE_BYTES) {
      const payload = await this.pack.payload();
      if (payload.length > INLINE_BYTES) {
        this.pack.clear();
        this.blocks.push(this.store(payload));
      }
    }
    await Promise.all(this.blocks);
  }

  async finish(): Promise<Pick<RecordFields, 'blocks' | 'body'>> {
    const last = await this.pack.take();
    const inline = last.length <= INLINE_BYTES;
    if (!inline) this.blocks.push(this.store(last));
    const body = inline ? last : this.project.payloads.stored(writePack([], []));
    const blocks = await Promise.all(this.blocks);
    const { contents, blocks: files } = this.project;
    const isIntact =
      blocks.every(({ id }) => files.has(id)) &&
      ![...this.bases].some((id) => contents.isPurged(id));
    if (isIntact) return { blocks, body };
    const message = 'a purge arrived while this was being stored, so nothing was recorded';
    throw new PastError('act', 'purge-arrived', message, 'run the command again');
  }

  private patch(base: ContentId, data: Uint8Array, read: Read) {
    const { tables, contents } = this.project;
    const row = tables.contents.get(base);
    const depth = 1 + (row?.depth ?? this.depths.get(base) ?? Infinity);
    if (row?.form === 'chunks' || depth > MAX_PATCH_CHAIN || contents.isPurged(base))
      return undefined;
    const old = read(base);
    const bytes = old && makePatch(old, data);
    return bytes && bytes.length + 32 < data.length * 0.75 ? { bytes, depth } : undefined;
  }

  private async add(item: PackItem, bytes: number, data?: Uint8Array): Promise<void> {
    if (!this.pack.hasRoomFor(bytes, data && this.contentBlockBytes)) {
      const block = this.pack.take().then((payload) => this.store(payload));
      // Its failure is met below or in `finish`; until then it must not count as unhandled.
      block.catch(() => {});
      this.blocks.push(block);
      await this.blocks.at(-BLOCKS_IN_FLIGHT);
    }
    this.pack.add(item, bytes, data);
    await this.project.world.clock.yieldIfBusy();
  }

  private async store(payload: Uint8Array): Promise<BlockRef> {
    const block = makeBlock(payload);
    await this.project.blocks.write(block);
    const ref = { id: block.id, size: payload.length };
    this.onBlock?.(ref);
    return ref;
  }
}
