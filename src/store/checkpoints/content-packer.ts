import type { BlockId, ContentId } from '../../core/ids.ts';
import { FILE_MARK_BYTES, type Source } from '../../format/checkpoint-layer.ts';
import { type Piece, readChunkList } from '../../format/pack.ts';
import { makePatch } from '../../format/patch.ts';
import type { BlockRef } from '../../format/record.ts';
import { PackFiller } from '../pack-filler.ts';
import type { Project } from '../project.ts';

/** A block of the history is used as it is if this much of it is wanted. */
const [WANTED_SHARE, WANTED_BYTES] = [0.85, 128 * 1024];
const MAX_PATCH_CHAIN = 40;

export type SendPart = (payload: Uint8Array) => Promise<BlockRef>;

/** A source whose block may still be filling. */
interface Filling {
  block?: BlockRef;
  inHistory: boolean;
  files: Set<ContentId>;
}

/** Packs the file content of a checkpoint, layer by layer. Nothing is packed twice. */
export class ContentPacker {
  /** How many bytes it has copied out of the history, before compression. */
  copied = 0;
  /** The same for the blocks that it uses as they are. */
  reused = 0;
  private readonly filler = new PackFiller(() => this.project.payloads);
  private readonly placed = new Map<ContentId, { source: Filling; depth: number }>();
  private sources: Filling[] = [];
  private open: Filling | undefined;

  constructor(
    private readonly project: Project,
    private readonly send: SendPart,
  ) {}

  /** Finds the blocks that hold little else than these files, as those of a large file do. */
  reuseBlocks(files: readonly ContentId[]): void {
    const { contents, blocks } = this.project;
    const wanted = new Map<string, ContentId[]>();
    for (const id of new Set(this.readable(files).flatMap((one) => this.piecesOf(one)))) {
      const { form, inRecord, pack } = contents.row(id);
      if (form !== 'whole' || inRecord || this.placed.has(id)) continue;
      if (!wanted.get(pack)?.push(id)) wanted.set(pack, [id]);
    }
    for (const [pack, pieces] of wanted) {
      const bytes = pieces.reduce((sum, id) => sum + contents.row(id).size, 0);
      const whole = () => contents.openPack({ inRecord: false, pack }).length;
      if (bytes < WANTED_BYTES || bytes < WANTED_SHARE * whole()) continue;
      const block = { id: pack as BlockId, size: blocks.sizeOf(pack as BlockId) ?? 0 };
      const source = { block, inHistory: true, files: new Set<ContentId>() };
      // A patch or a list of chunks in the block that is filling may build on it.
      this.sources.splice(this.sources.length - Number(!!this.open), 0, source);
      this.reused += bytes;
      for (const id of pieces) this.placed.set(id, { source, depth: 0 });
    }
  }

  /** `like` is content that was added before, and that this may be a small change to. */
  async add(file: ContentId, like?: ContentId): Promise<void> {
    const { contents, world } = this.project;
    if (contents.isPurged(file)) return;
    const row = contents.row(file);
    const isChunked = row.form === 'chunks';
    for (const id of this.piecesOf(file)) {
      if (!this.placed.has(id)) await this.addPiece(id, isChunked ? undefined : like);
      this.placed.get(id)?.source.files.add(file);
    }
    if (isChunked && !this.placed.has(file)) {
      await this.put(file, { type: 'chunks', length: row.length }, contents.raw(row), Infinity);
      this.open?.files.add(file);
    }
    await world.clock.yieldIfBusy();
  }

  /** Ends a layer. */
  async finish(): Promise<Source[]> {
    await this.flush();
    const { sources } = this;
    this.sources = [];
    const markOf = (id: ContentId) => id.slice(0, 2 * FILE_MARK_BYTES);
    return sources.map(({ block, inHistory, files }) => ({
      block: block as BlockRef,
      inHistory,
      files: Buffer.from([...files].map(markOf).join(''), 'hex'),
    }));
  }

  private readable(files: readonly ContentId[]): ContentId[] {
    return files.filter((id) => !this.project.contents.isPurged(id));
  }

  private piecesOf(file: ContentId): ContentId[] {
    const { contents } = this.project;
    const row = contents.row(file);
    return row.form === 'chunks' ? readChunkList(contents.raw(row)) : [file];
  }

  private async addPiece(id: ContentId, base: ContentId | undefined): Promise<void> {
    const { contents } = this.project;
    const data = contents.piece(id);
    const depth = 1 + ((base && this.placed.get(base)?.depth) ?? Infinity);
    // What the history holds whole was found to be no small change.
    const isAlike = base && [id, base].some((one) => contents.row(one).form === 'patch');
    const patch = isAlike && depth <= MAX_PATCH_CHAIN && makePatch(contents.piece(base), data);
    if (patch && patch.length + 32 < data.length * 0.75)
      return this.put(id, { type: 'patch', length: patch.length, base }, patch, depth);
    return this.put(id, { type: 'whole', length: data.length }, data, 0);
  }

  private async put(id: ContentId, piece: Piece, data: Uint8Array, depth: number): Promise<void> {
    if (!this.filler.hasRoomFor(data.length)) await this.flush();
    if (!this.open) this.sources.push((this.open = { inHistory: false, files: new Set() }));
    this.filler.add(piece, data.length, data);
    this.copied += data.length;
    this.placed.set(id, { source: this.open, depth });
  }

  private async flush(): Promise<void> {
    if (this.open) this.open.block = await this.send(await this.filler.take());
    this.open = undefined;
  }
}
