import type { BlockId } from '../core/ids.ts';
import type { Block } from '../format/block.ts';
import { hashOf } from '../format/hash.ts';
import { LIMITS } from '../format/limits.ts';
import { blockPath, BLOCKS, parseBlockPath, tagOf } from '../format/storage-files.ts';
import { inParallel } from '../system/in-parallel.ts';
import { FILES_AT_ONCE } from './log-reader.ts';
import type { Entry } from './storage.ts';
import type { StoredLogs } from './stored-logs.ts';

/** For more blocks than this, one listing of all is cheaper than a question about each. */
const ASKED_SINGLY = 32;

/** The blocks that storage holds, each whole and in a file of its own. */
export class StoredBlocks {
  private listed?: Promise<Map<BlockId, Entry[]> | null> | undefined;

  constructor(
    private readonly logs: StoredLogs,
    private readonly isBucket: boolean,
  ) {}

  async have(ids: readonly BlockId[]): Promise<boolean[]> {
    const all = ids.length > ASKED_SINGLY ? await (this.listed ??= this.listAll()) : null;
    const whole = new Set<BlockId>();
    await inParallel(ids, FILES_AT_ONCE, async (id) => {
      const copies = all ? (all.get(id) ?? []) : await this.copiesOf(id);
      const usable = copies.filter(({ name }) => !this.hasPlainNames || name === blockPath(id));
      const size = this.logs.own?.blocks.sizeOf(id);
      if (this.logs.damage.plausible(usable, size).length > 0) whole.add(id);
    });
    return ids.map((id) => whole.has(id));
  }

  /** Null unless a copy is whole. Those that are not count as missing from then on. */
  async read(id: BlockId): Promise<Uint8Array | null> {
    const read = async (name: string) => {
      const data = await this.logs.storage.read(name, LIMITS.packBytes);
      return data && hashOf('block', data) === id ? data : null;
    };
    const plain = this.hasPlainNames && (await read(blockPath(id)));
    if (plain) return plain;
    for (const copy of await this.copiesOf(id)) {
      const data = this.hasPlainNames && copy.name === blockPath(id) ? null : await read(copy.name);
      if (data) return data;
      this.logs.damage.note(copy);
    }
    return null;
  }

  async write({ id, bytes }: Block): Promise<void> {
    const { storage, damage, site } = this.logs;
    const name = this.hasPlainNames ? blockPath(id) : `${blockPath(id)}-${tagOf(site.writer)}`;
    await storage.write(name, bytes);
    damage.forget(name);
    this.forget();
  }

  forget(): void {
    this.listed = undefined;
  }

  /** A reader who cannot list must be able to tell a block's name. Elsewhere it names its writer too. */
  private get hasPlainNames(): boolean {
    return this.isBucket || this.logs.indexFile !== undefined;
  }

  private async copiesOf(id: BlockId): Promise<Entry[]> {
    const { storage } = this.logs;
    const plain = this.hasPlainNames && (await storage.stat(blockPath(id)));
    if (plain || this.isBucket) return plain ? [plain] : [];
    return (await storage.list(blockPath(id))) ?? [];
  }

  private async listAll(): Promise<Map<BlockId, Entry[]> | null> {
    const entries = await this.logs.storage.list(BLOCKS);
    const all = new Map<BlockId, Entry[]>();
    for (const entry of entries ?? []) {
      const id = parseBlockPath(entry.name);
      if (id) all.set(id, [...(all.get(id) ?? []), entry]);
    }
    return entries && all;
  }
}
