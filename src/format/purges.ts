// A purge leaves every signed id as it is. It names packs that are gone, and the blocks that hold
// the rest of each. So whoever has the roster can erase them, with no key and no other message.

import type { BlockId } from '../core/ids.ts';
import type { Purge, Replacement } from '../core/purge.ts';
import { bytes, hex, list, nullable, struct } from './codec.ts';
import { natural, publicKey } from './fields.ts';
import { hashOf } from './hash.ts';
import { LIMITS } from './limits.ts';
import { type BlockRef, blockRefCodec, type LogRecord, stubOf } from './record.ts';

export const purgeCodec = struct<Purge>({
  by: publicKey,
  time: natural,
  note: bytes(LIMITS.rosterBytes),
  replacements: list(
    struct<Replacement>({ pack: hex(), blocks: list(blockRefCodec), stub: nullable(hex()) }),
  ),
});

const known = new WeakMap<readonly Purge[], Purges>();
const NONE: readonly Purge[] = [];

export function purgesOf(roster: { purges?: readonly Purge[] } | undefined): Purges {
  const all = roster?.purges ?? NONE;
  const purges = known.get(all) ?? new Purges(all);
  known.set(all, purges);
  return purges;
}

/** What all the purges of a roster have replaced. */
export class Purges {
  /** The empty string if there are none. */
  readonly digest: string;
  private readonly replaced = new Map<string, Replacement>();
  private readonly added = new Set<string>();

  constructor(all: readonly Purge[]) {
    for (const one of all.flatMap(({ replacements }) => replacements)) {
      // Two copies of the administrator's home can each replace a pack, and each may keep something.
      const blocks = [...(this.replaced.get(one.pack)?.blocks ?? []), ...one.blocks];
      this.replaced.set(one.pack, { ...one, blocks });
      for (const { id } of one.blocks) this.added.add(id);
    }
    const names = [...all.map(({ time }) => time), ...this.replaced.keys()];
    this.digest = all.length === 0 ? '' : hashOf('check', names.sort().join()).slice(0, 32);
  }

  /** For the id of a block or a record. */
  hasErased(pack: string): boolean {
    return this.replaced.has(pack);
  }

  isReplacement(block: string): boolean {
    return this.added.has(block) && !this.hasErased(block);
  }

  erased(kind: 'block' | 'record'): string[] {
    const isWanted = ({ stub }: Replacement) => (stub !== null) === (kind === 'record');
    return [...this.replaced.values()].filter(isWanted).map(({ pack }) => pack);
  }

  /** The blocks that stand for erased packs, by default for all. It stops at one that `isKept`. */
  replacing(
    packs: Iterable<string> = this.replaced.keys(),
    isKept: (id: BlockId) => boolean = () => false,
  ): BlockRef[] {
    const seen = new Set<string>();
    const expand = (pack: string): BlockRef[] =>
      (this.replaced.get(pack)?.blocks ?? []).flatMap((block) => {
        if (seen.has(block.id)) return [];
        seen.add(block.id);
        return this.hasErased(block.id) && !isKept(block.id) ? expand(block.id) : [block];
      });
    return [...packs].flatMap(expand);
  }

  /** The blocks that a reader needs for a record, in order. The last stand for an erased body. */
  blocksOf({ id, blocks }: Pick<LogRecord, 'id' | 'blocks'>): BlockRef[] {
    if (this.replaced.size === 0) return blocks;
    const own = blocks.flatMap((one) => (this.hasErased(one.id) ? this.replacing([one.id]) : one));
    return [...own, ...this.replacing([id])];
  }

  /** The record as it may be stored and passed on. */
  readonly redact = (record: LogRecord): LogRecord => {
    const digest = this.replaced.get(record.id)?.stub;
    if (!digest || record.isStub) return record;
    const stub = stubOf(record);
    return hashOf('stub', stub.bytes) === digest ? stub : record;
  };
}
