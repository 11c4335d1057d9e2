import type { BlockId, ContentId, RecordId } from '../../core/ids.ts';
import type { Replacement } from '../../core/purge.ts';
import { makeBlock } from '../../format/block.ts';
import { Malformed } from '../../format/codec.ts';
import { hashOf } from '../../format/hash.ts';
import { isPiece, itemsOf, type PackItem, writePack } from '../../format/pack.ts';
import { type BlockRef, stubOf } from '../../format/record.ts';
import { identifyPiece, Lacking } from '../../store/index-piece.ts';
import { PackFiller } from '../../store/pack-filler.ts';
import type { Project } from '../../store/project.ts';
import type { PackRef } from '../../store/stored-contents.ts';
import { errorCode } from '../../system/past-error.ts';
import type { Reporter } from '../../system/world.ts';

type Kept = { item: PackItem; data: () => Uint8Array };

/** Makes the blocks that hold all of a project's packs but some content. */
export class PackRewriter {
  /** Which content each piece is, by its pack and offset. A second copy of some content is not here. */
  private readonly indexed = new Map<string, ContentId>();
  private dropsOrphans = false;

  constructor(
    private readonly project: Project,
    private readonly erased: ReadonlySet<ContentId>,
    private readonly reporter: Reporter,
  ) {}

  /** Also gives the records whose packs they replace. */
  async rewrite(): Promise<{ replacements: Replacement[]; records: RecordId[] }> {
    const { project, reporter } = this;
    const { tables, records, blocks } = project;
    for await (const [id, { pack, offset }] of tables.contents.scan())
      this.indexed.set(`${pack} ${offset}`, id);
    // An orphan's piece does not say which content it is.
    this.dropsOrphans = (await tables.orphans.keys()).every((id) => this.isErased(id));

    const replacements = new Map<string, Replacement | null>();
    const touched: RecordId[] = [];
    const ids = await tables.applied.keys();
    for (const [done, id] of ids.entries()) {
      const record = records.get(id);
      const packs = project.packsOf(record);
      for (const ref of packs.filter(({ pack }) => !replacements.has(pack))) {
        const kept = await this.whatStays(ref);
        const stub = kept && ref.inRecord ? hashOf('stub', stubOf(record).bytes) : null;
        replacements.set(
          ref.pack,
          kept && { pack: ref.pack, blocks: await this.store(kept), stub },
        );
      }
      if (packs.some(({ pack }) => replacements.get(pack))) touched.push(id);
      reporter.progress('Rewriting', done + 1, ids.length);
    }

    // A commit that was given up here may have left the same blocks on the hosts.
    const made = [...replacements.values()].flatMap((one) => one?.blocks.map(({ id }) => id) ?? []);
    const pending = (await tables.pending.keys()).flatMap((id) => project.packsOf(records.get(id)));
    const inUse = new Set([...replacements.keys(), ...made, ...pending.map(({ pack }) => pack)]);
    for (const pack of blocks.names().filter((name) => /^[\da-f]{64}$/.test(name))) {
      const kept = !inUse.has(pack) && (await this.whatStays({ inRecord: false, pack }));
      // Another member's record may refer to the very same block.
      if (kept) replacements.set(pack, { pack, blocks: await this.store(kept), stub: null });
    }
    return { replacements: [...replacements.values()].filter((one) => !!one), records: touched };
  }

  private isErased(id: ContentId): boolean {
    return this.erased.has(id) || this.project.membership().purgeNotes.hasErased(id);
  }

  /** Null if the pack can stay as it is. */
  private async whatStays(ref: PackRef): Promise<Kept[] | null> {
    const { project } = this;
    this.reporter.signal.throwIfAborted();
    await project.world.clock.yieldIfBusy();
    const kept: Kept[] = [];
    let hasChanged = false;
    for (const { item, offset, data } of await this.read(ref)) {
      const identify = () =>
        isPiece(item) &&
        identifyPiece(project, project.world.clock, item, data).then(({ id }) => id, unlessBroken);
      const id = isPiece(item) && (this.indexed.get(`${ref.pack} ${offset}`) ?? (await identify()));
      const isOnErased = item.type === 'patch' && this.isErased(item.base);
      if (id ? this.isErased(id) : isOnErased && this.dropsOrphans) {
        hasChanged = true;
      } else if (id && isOnErased) {
        hasChanged = true;
        const whole = { type: 'whole', length: project.contents.row(id).size } as const;
        kept.push({ item: whole, data: () => project.contents.piece(id) });
      } else {
        kept.push({ item, data: () => data });
      }
    }
    return hasChanged ? kept : null;
  }

  /** A pack that no member can read was set aside whole, and has nothing to find. */
  private async read(ref: PackRef) {
    const { contents } = this.project;
    try {
      return itemsOf(
        ref.inRecord ? contents.openPack(ref) : await contents.openAside(ref.pack as BlockId),
      );
    } catch (error) {
      unlessBroken(error);
      return [];
    }
  }

  private async store(kept: Kept[]): Promise<BlockRef[]> {
    const { project } = this;
    const filler = new PackFiller(() => project.payloads);
    const refs: BlockRef[] = [];
    const flush = async () => {
      const block = makeBlock(await filler.take());
      await project.blocks.write(block);
      refs.push({ id: block.id, size: block.bytes.length });
    };
    for (const { item, data } of kept) {
      const bytes = data();
      const size = bytes.length + writePack([item], []).length;
      if (!filler.hasRoomFor(size)) await flush();
      filler.add(item, size, bytes);
    }
    if (filler.bytes > 0) await flush();
    return refs;
  }
}

function unlessBroken(error: unknown): undefined {
  const isBroken = error instanceof Lacking || error instanceof Malformed;
  if (!isBroken && errorCode(error) !== 'newer-format') throw error;
}
