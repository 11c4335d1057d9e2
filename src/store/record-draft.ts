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
import type { Project } from './project.ts';

const BLOCK_BYTES = 2 ** 20;
/** Up to this much rides inside the record, and spares the commit a round trip. */
const INLINE_BYTES = 32 * 1024;
const BLOCKS_IN_FLIGHT = 3;
/** Bounds the work of reading a file. Readers accept much longer chains. */
const MAX_PATCH_CHAIN = 40;
const DELTAS_IN_ITEM = 100;

/** A record being put together. Full blocks go to disk as it grows, so its size is no burden. */
export class RecordDraft {
  private items: PackItem[] = [];
  private pieces: Uint8Array[] = [];
  private bytes = 0;
  private readonly added = new Set<ContentId>();
  private readonly blocks: Promise<BlockRef>[] = [];

  constructor(private readonly project: Project) {}

  has(id: ContentId): boolean {
    return this.added.has(id) || this.project.contents.has(id);
  }

  /** Adds a file's bytes, as a patch against `base` where that is smaller. Returns their id. */
  async addContent(
    size: number,
    stream: Iterable<Uint8Array>,
    base?: ContentId,
  ): Promise<ContentId> {
    if (size <= LIMITS.pieceBytes) return this.addPiece(Buffer.concat([...stream]), base);
    const hasher = new Hasher('content');
    const chunks: ContentId[] = [];
    for (const chunk of cutChunks(stream)) {
      hasher.add(chunk);
      chunks.push(await this.addPiece(chunk));
    }
    const [id, list] = [hasher.finish(), writeChunkList(chunks)];
    this.added.add(id);
    await this.add({ type: 'chunks', length: list.length }, list.length, list);
    return id;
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
    return this.add(entry, 200 + (entry.type === 'version' ? entry.version.message.length : 0));
  }

  async finish(): Promise<Pick<RecordFields, 'blocks' | 'body'>> {
    const last = await this.project.payloads.compressed(this.takePack());
    const inline = last.length <= INLINE_BYTES;
    if (!inline) this.blocks.push(this.store(last));
    const body = inline ? last : this.project.payloads.stored(this.takePack());
    return { blocks: await Promise.all(this.blocks), body };
  }

  private async addPiece(data: Uint8Array, base?: ContentId): Promise<ContentId> {
    const id = hashOf('content', data);
    if (this.has(id)) return id;
    this.added.add(id);
    const patch = base && this.patch(base, data);
    const { length } = patch ?? data;
    const piece: Piece =
      base && patch ? { type: 'patch', length, base } : { type: 'whole', length };
    await this.add(piece, length, patch ?? data);
    return id;
  }

  private patch(base: ContentId, data: Uint8Array): Uint8Array | undefined {
    const row = this.project.tables.contents.get(base);
    if (!row || row.form === 'chunks' || row.depth >= MAX_PATCH_CHAIN) return undefined;
    const patch = makePatch(this.project.contents.read(base), data);
    return patch.length + 32 < data.length * 0.75 ? patch : undefined;
  }

  private async add(item: PackItem, bytes: number, data?: Uint8Array): Promise<void> {
    if (this.bytes > 0 && this.bytes + bytes > BLOCK_BYTES) {
      const block = this.project.payloads
        .compressed(this.takePack())
        .then((payload) => this.store(payload));
      // Its failure is met below or in `finish`; until then it must not count as unhandled.
      block.catch(() => {});
      this.blocks.push(block);
      await this.blocks.at(-BLOCKS_IN_FLIGHT);
    }
    this.items.push(item);
    if (data) this.pieces.push(data);
    this.bytes += bytes + 8;
    await this.project.world.clock.breathe();
  }

  private takePack(): Uint8Array {
    const pack = writePack(this.items, this.pieces);
    [this.items, this.pieces, this.bytes] = [[], [], 0];
    return pack;
  }

  private async store(payload: Uint8Array): Promise<BlockRef> {
    const block = makeBlock(payload);
    await this.project.blocks.write(block);
    return { id: block.id, size: payload.length };
  }
}
