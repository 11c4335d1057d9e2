import { type Item, sameItem } from '../core/snapshot.ts';
import { Cache } from '../system/cache.ts';

export interface Entries {
  names: readonly string[];
  items: readonly Item[];
}

/** Writes one entry at `at`, and gives where it ends. */
type WriteEntry = (name: string, item: Item, target: Buffer, at: number) => number;

interface Room {
  bytes: Buffer;
  /** Where each entry starts, and then where the last one ends. */
  starts: Uint32Array;
}

type Spliced = Entries & Room;

/** The most that an entry takes besides its name. */
const ENTRY_BYTES = 80;
/** About what an entry keeps alive, besides its encodings. */
const ITEM_BYTES = 300;
const LEAST_BYTES = 512;
const CACHE_BYTES = 8 * 2 ** 20;
const NO_ROOM: Room = { bytes: Buffer.alloc(0), starts: new Uint32Array(0) };
const NOTHING = { names: [], items: [], ...NO_ROOM };

/**
 * Encodes the entries of directories end to end. Those that a similar directory had are copied from
 * its encoding, so a small change to a large directory costs little more than a copy.
 */
export class EntrySplicer {
  /** By the handle of the first entry, which seldom changes. A wrong guess only costs time. */
  private readonly recent = new Cache<string, { last: Spliced; spare: Room }>(
    CACHE_BYTES,
    ({ last, spare }) => last.bytes.length + spare.bytes.length + ITEM_BYTES * last.names.length,
  );

  constructor(private readonly write: WriteEntry) {}

  /** The result is only good until the next call. */
  encode({ names, items }: Entries): Buffer {
    const key = items[0]?.handle;
    if (key === undefined) return NOTHING.bytes;
    const { last = NOTHING, spare = NO_ROOM } = this.recent.get(key) ?? {};
    // `write` may encode other directories, which must not be given this room.
    this.recent.delete(key);
    const made = this.splice(last, { names, items }, spare);
    this.recent.set(key, { last: made, spare: { bytes: last.bytes, starts: last.starts } });
    return made.bytes.subarray(0, made.starts[names.length]);
  }

  private splice(last: Spliced, { names, items }: Entries, room: Room): Spliced {
    const count = names.length;
    const starts = room.starts.length > count ? room.starts : new Uint32Array(count + 8);
    let { bytes } = room;
    let end = 0;
    const reserve = (more: number) => {
      if (end + more <= bytes.length) return;
      // A part of Node's shared pool would keep all of that alive.
      const larger = Buffer.allocUnsafeSlow(Math.ceil(1.5 * (end + more)) + LEAST_BYTES);
      bytes.copy(larger, 0, 0, end);
      bytes = larger;
    };
    const { names: oldNames, items: oldItems, starts: oldStarts } = last;
    for (let at = 0, old = 0; at < count;) {
      const name = names[at] as string;
      while (old < oldNames.length && (oldNames[old] as string) < name) old++;
      const first = old;
      const shift = end - (oldStarts[old] ?? 0);
      while (at < count && names[at] === oldNames[old]) {
        if (items[at] !== oldItems[old] && !sameItem(items[at], oldItems[old])) break;
        starts[at++] = (oldStarts[old++] as number) + shift;
      }
      if (old > first) {
        const [from, to] = [oldStarts[first] as number, oldStarts[old] as number];
        reserve(to - from);
        end += last.bytes.copy(bytes, end, from, to);
      } else {
        reserve(3 * name.length + ENTRY_BYTES);
        starts[at] = end;
        end = this.write(name, items[at++] as Item, bytes, end);
      }
    }
    starts[count] = end;
    return { names, items, bytes, starts };
  }
}
