import type { BlockId } from '../core/ids.ts';
import type { Host } from '../core/roster.ts';
import type { Block } from '../format/block.ts';
import { Malformed } from '../format/codec.ts';
import { cutFragments, type Fragment, rebuildBlock } from '../format/fragment.ts';

/** The fragments of one block that have come in, sorted into the sets that they claim to be of. */
export class FragmentPile {
  private readonly sets = new Map<string, [Fragment, ...Fragment[]]>();
  private readonly givers: [Host, Fragment][] = [];
  private readonly forged = new Set<string>();
  private proven?: string;

  constructor(private readonly id: BlockId) {}

  /** Gives the block once some set rebuilds it. */
  add(from: Host, fragment: Fragment): Block | undefined {
    this.givers.push([from, fragment]);
    const others = this.sets.get(fragment.set) ?? [];
    const repeated = others.some(({ slot }) => slot.index === fragment.slot.index);
    if (repeated || this.forged.has(fragment.set)) return undefined;
    const set: [Fragment, ...Fragment[]] = [fragment, ...others];
    this.sets.set(fragment.set, set);
    if (set.length < fragment.slot.needed) return undefined;
    try {
      const block = rebuildBlock(this.id, set);
      this.proven = fragment.set;
      return block;
    } catch (error) {
      if (!(error instanceof Malformed)) throw error;
      this.forged.add(fragment.set);
      this.sets.delete(fragment.set);
      return undefined;
    }
  }

  /** How many more the fullest set needs. Infinity if there is none. */
  get short(): number {
    return Math.min(...[...this.sets.values()].map((set) => set[0].slot.needed - set.length));
  }

  /** The hosts whose fragments are not what coding the true block gives. */
  liars(block: Block): Host[] {
    const isFalse = ({ set, slot }: Fragment) =>
      set !== this.proven && set !== cutFragments(block, slot)(slot.index).set;
    return this.givers.filter(([, fragment]) => isFalse(fragment)).map(([host]) => host);
  }
}
