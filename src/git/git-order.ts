import type { Item } from '../core/snapshot.ts';
import type { SortedDirectory } from '../core/sorted-directory.ts';
import type { Entries } from '../format/entry-splicer.ts';
import { inGitOrder, MODES, rawNameOf } from './tree-object.ts';

/** For each list of names, whether it sorts the same in UTF-8 as in UTF-16. */
const sortsAlike = new WeakMap<readonly string[], boolean>();

/** A directory's entries as `inGitOrder` has them. Few are out of place, so it seldom sorts. */
export function gitOrder(directory: SortedDirectory): Entries {
  let isAlike = sortsAlike.get(directory.names);
  if (isAlike === undefined) {
    isAlike = !/[\ud800-\udfff]/.test(directory.names.join(''));
    sortsAlike.set(directory.names, isAlike);
  }
  return isAlike ? withDirectoriesMoved(directory) : sorted(directory);
}

/** The slash puts the directory `a` after `a-b` and `a.c`. */
function withDirectoriesMoved(directory: Entries): Entries {
  let moved: { names: string[]; items: Item[] } | undefined;
  for (let at = directory.items.length - 2; at >= 0; at--) {
    const item = directory.items[at] as Item;
    if (item.kind !== 'directory') continue;
    const name = directory.names[at] as string;
    const isPassed = (next = '') => next.startsWith(name) && next.charAt(name.length) < '/';
    for (let to = at; isPassed((moved ?? directory).names[to + 1]); to++) {
      const { names, items } = (moved ??= {
        names: directory.names.slice(),
        items: directory.items.slice(),
      });
      [names[to], items[to]] = [names[to + 1] as string, items[to + 1] as Item];
      [names[to + 1], items[to + 1]] = [name, item];
    }
  }
  return moved ?? directory;
}

function sorted(directory: SortedDirectory): Entries {
  const entries = inGitOrder(
    [...directory].map(([name, item]) => ({
      name,
      item,
      mode: MODES[item.kind],
      rawName: rawNameOf(name),
    })),
  );
  return { names: entries.map(({ name }) => name), items: entries.map(({ item }) => item) };
}
