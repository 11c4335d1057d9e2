// Directories and trees are encoded and compared by way of similar ones. That must never show.

import { expect, test } from 'vitest';
import type { Item } from '../../src/core/snapshot.ts';
import { SortedDirectory } from '../../src/core/sorted-directory.ts';
import { encode, formatted } from '../../src/format/codec.ts';
import { hashOf } from '../../src/format/hash.ts';
import { directoryId, entriesCodec } from '../../src/format/snapshot-codec.ts';
import { gitOrder } from '../../src/git/git-order.ts';
import type { GitId } from '../../src/git/objects.ts';
import { treeDifference } from '../../src/git/tree-difference.ts';
import { inGitOrder, MODES, rawNameOf, writeTree } from '../../src/git/tree-object.ts';
import { HANDLE_BYTES } from '../../src/format/fields.ts';

const STEMS = ['a', 'a-', 'a.b', 'a.b.c', 'a0', 'é', 'n'.repeat(23), 'n'.repeat(200), '\uff21'];
const NAMES = STEMS.flatMap((stem) => ['', ' ', '.c', '_'].map((end) => stem + end));
const SIZES = [0, 23, 24, 255, 256, 65_535, 65_536, 2 ** 32 - 1, 2 ** 32, 2 ** 34];
const KINDS = Object.keys(MODES) as Item['kind'][];

/** Each directory is a few edits away from the last, and comes with what a `Map` makes of them. */
function* directories(names: string[]) {
  let [directory, count] = [SortedDirectory.from([]), 0];
  const digits = () => hashOf('check', String(count++));
  const pick = <T>(choices: T[]) => choices[parseInt(digits().slice(0, 6), 16) % choices.length];
  const model = new Map<string, Item>();
  for (let step = 0; step < 300; step++) {
    const edits = new Map<string, Item | null>();
    for (let n = pick([1, 1, 2, 9]); n > 0; n--) {
      const handle = digits().slice(0, 2 * HANDLE_BYTES);
      const item = { kind: pick(KINDS), content: digits(), size: pick(SIZES), handle } as Item;
      edits.set(pick(names), pick([item, item, item, null]));
    }
    for (const [name, item] of edits) {
      if (item) model.set(name, item);
      else model.delete(name);
    }
    const before = directory;
    directory = directory.edited(edits);
    yield { before, directory, entries: [...model].sort(([a], [b]) => (a < b ? -1 : 1)) };
  }
}

const treeEntries = (directory: SortedDirectory) =>
  inGitOrder(
    [...directory].map(([name, { kind, content }]) => ({
      mode: MODES[kind],
      rawName: rawNameOf(name),
      id: content.slice(0, 40) as GitId,
    })),
  );

test("an edited directory has the entries and the id that the format's codec gives", () => {
  const codec = formatted('a directory', entriesCodec);
  for (const { directory, entries } of directories(NAMES)) {
    expect([...directory]).toEqual(entries);
    expect(directoryId(directory)).toBe(hashOf('directory', encode(codec, entries)));
  }
});

test("entries are put in Git's order, whatever their names", () => {
  for (const { directory } of directories([...NAMES, '\u{1f600}']))
    expect(gitOrder(directory).names.map(rawNameOf)).toEqual(
      treeEntries(directory).map(({ rawName }) => rawName),
    );
});

test('two trees differ in just the entries that changed, unless one is out of order', () => {
  for (const { before, directory } of directories(NAMES)) {
    const [old, entries] = [treeEntries(before), treeEntries(directory)];
    const fresh = entries.filter(({ id }) => !old.some((one) => one.id === id));
    const gone = old.filter(({ id }) => !entries.some((one) => one.id === id));
    expect(treeDifference(writeTree(old), writeTree(entries))).toMatchObject({
      entries: fresh,
      dropped: gone.map(({ rawName }) => rawName),
      kept: entries.length - fresh.length,
    });
    for (const at of entries.length > 2 ? [0, entries.length >> 1, entries.length - 2] : []) {
      const swapped = entries.toSpliced(at, 2, entries[at + 1], entries[at]);
      const repeated = entries.toSpliced(at, 0, entries[at]);
      for (const odd of [swapped, repeated])
        expect(treeDifference(writeTree(old), writeTree(odd))).toBeNull();
    }
  }
});
