import { compareText } from './ids.ts';
import { type Directory, type Item, sameItem } from './snapshot.ts';

/** By name, the item that is to be there. Null removes it. */
export type Edits = ReadonlyMap<string, Item | null>;

export interface EntryChange {
  name: string;
  before: Item | undefined;
  after: Item | undefined;
}

/**
 * A directory as two lists. A history makes a new directory for every small change, and lists are
 * copied and compared many times faster than a `Map`.
 */
export class SortedDirectory implements Directory {
  private constructor(
    readonly names: readonly string[],
    readonly items: readonly Item[],
  ) {}

  static of(directory: Directory): SortedDirectory {
    if (directory instanceof SortedDirectory) return directory;
    return new SortedDirectory([...directory.keys()], [...directory.values()]);
  }

  /** The entries must be in the order of `compareText`. */
  static from(entries: readonly (readonly [string, Item])[]): SortedDirectory {
    return new SortedDirectory(
      entries.map(([name]) => name),
      entries.map(([, item]) => item),
    );
  }

  get size(): number {
    return this.names.length;
  }

  get(name: string): Item | undefined {
    const at = this.placeOf(name);
    return this.names[at] === name ? this.items[at] : undefined;
  }

  has(name: string): boolean {
    return this.get(name) !== undefined;
  }

  keys() {
    return this.names.values();
  }

  values() {
    return this.items.values();
  }

  entries() {
    return this.names.map((name, at): [string, Item] => [name, this.items[at] as Item]).values();
  }

  [Symbol.iterator]() {
    return this.entries();
  }

  forEach(visit: (item: Item, name: string, directory: Directory) => void): void {
    for (const [name, item] of this) visit(item, name, this);
  }

  /** The result shares its list of names with this one, unless a name comes or goes. */
  edited(edits: Edits): SortedDirectory {
    const items = this.items.slice();
    for (const [name, item] of edits) {
      const at = this.placeOf(name);
      if (!item || this.names[at] !== name) return this.merged(edits);
      items[at] = item;
    }
    return new SortedDirectory(this.names, items);
  }

  /** The entries that differ in `next`, in order. */
  changesTo(next: SortedDirectory): EntryChange[] {
    const changes: EntryChange[] = [];
    for (let old = 0, at = 0; old < this.names.length || at < next.names.length;) {
      const mine = this.names[old];
      const name = next.names[at];
      if (name !== undefined && name === mine) {
        const before = this.items[old++];
        const after = next.items[at++];
        if (before !== after && !sameItem(before, after)) changes.push({ name, before, after });
      } else if (name !== undefined && (mine === undefined || name < mine)) {
        changes.push({ name, before: undefined, after: next.items[at++] });
      } else {
        changes.push({ name: mine as string, before: this.items[old++], after: undefined });
      }
    }
    return changes;
  }

  private merged(edits: Edits): SortedDirectory {
    const [names, items]: [string[], Item[]] = [[], []];
    let at = 0;
    const keepUpTo = (end: number) => {
      for (; at < end; at++) {
        names.push(this.names[at] as string);
        items.push(this.items[at] as Item);
      }
    };
    for (const name of [...edits.keys()].sort(compareText)) {
      keepUpTo(this.placeOf(name));
      if (this.names[at] === name) at++;
      const item = edits.get(name);
      if (!item) continue;
      names.push(name);
      items.push(item);
    }
    keepUpTo(this.size);
    return new SortedDirectory(names, items);
  }

  /** How many names come before this one. */
  private placeOf(name: string): number {
    let low = 0;
    for (let high = this.names.length; low < high;) {
      const middle = (low + high) >>> 1;
      if ((this.names[middle] as string) < name) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}

export function sortedDirectory(entries: Iterable<[string, Item]>): Directory {
  return SortedDirectory.from([...new Map(entries)].sort(([a], [b]) => compareText(a, b)));
}
