import fc from 'fast-check';
import { expect, test } from 'vitest';
import { applyDeltas, BadDelta, computeDeltas } from '../../../src/core/deltas.ts';
import { applyFixes } from '../../../src/core/merge/apply-fixes.ts';
import { UNTRACED } from '../../../src/core/merge/lineage.ts';
import { mergeTrees } from '../../../src/core/merge/merge-trees.ts';
import { flatten } from '../../../src/core/nodes.ts';
import { withinAny } from '../../../src/core/paths.ts';
import { itemAt } from '../../../src/core/snapshot.ts';
import { takeChanges } from '../../../src/core/take-changes.ts';
import { edits, Forest } from './trees.ts';

const RUNS = { seed: 7, numRuns: Number(process.env.TREE_RUNS ?? 250) };

/** Checks a property of a base and two sets of edits to it. */
function forAllForks(check) {
  const property = fc.property(edits(14), edits(5), edits(5), (start, left, right) => {
    const forest = new Forest();
    const base = forest.grow(start);
    const [a, b] = [forest.edit(base, left), forest.edit(base, right)];
    const merge = (mine, theirs, lineage = UNTRACED) =>
      mergeTrees(
        forest.directories,
        forest.contents,
        { mine: 'x', theirs: 'x' },
        base,
        mine,
        theirs,
        { read: forest.contents.read, lineage: () => lineage, driver: () => 'text' },
      );
    const contents = (snapshot) =>
      forest
        .entries(snapshot)
        .flatMap(([, { kind, content }]) => (kind === 'directory' ? [] : [content]));
    check({ forest, base, a, b, merge, contents });
  });
  fc.assert(property, RUNS);
}

test('deltas rebuild any snapshot from any other', () => {
  forAllForks(({ forest: { directories }, base, a, b }) => {
    for (const [from, to] of [
      [base, a],
      [a, b],
      [b, base],
      [directories.empty, a],
    ]) {
      expect(applyDeltas(directories, from, computeDeltas(directories, from, to))).toBe(to);
    }
  });
});

test('a moved directory costs the same two deltas whatever it holds', () => {
  const forest = new Forest();
  const inside = ['a', 'b', 'c'].map((name) => ({ type: 'file', parent: 1, entry: 0, name }));
  const base = forest.grow([{ type: 'directory', parent: 0, entry: 0, name: 'a' }, ...inside]);
  const moved = forest.edit(base, [{ type: 'move', entry: 0, parent: 0, name: 'b' }]);
  expect(computeDeltas(forest.directories, base, moved)).toEqual([
    { type: 'remove', path: 'a' },
    { type: 'move', path: 'b', from: 'a' },
  ]);
});

test.for([
  { type: 'remove', path: 'absent' },
  { type: 'move', path: 'b', from: 'a' },
  { type: 'directory', path: 'a/under-a-file' },
  { type: 'file', path: 'new', handle: null },
  ...['../x', '/x', 'x/../../y', '.past/state', '.GIT/config', 'git~1', 'x//y', ''].map((path) => ({
    type: 'directory',
    path,
  })),
])('the delta $type $path is refused', (delta) => {
  const forest = new Forest();
  const base = forest.grow([{ type: 'file', parent: 0, entry: 0, name: 'a' }]);
  expect(() =>
    applyDeltas(forest.directories, base, [{ handle: forest.newHandle(), ...delta }]),
  ).toThrow(BadDelta);
});

test('merging either way gives the same conflicts, and with none the same snapshot', () => {
  forAllForks(({ a, b, merge }) => {
    const [one, other] = [merge(a, b), merge(b, a)];
    const kinds = ({ conflicts }) => conflicts.map(({ kind }) => kind).sort();
    expect(kinds(one)).toEqual(kinds(other));
    if (one.conflicts.length === 0) expect(one.snapshot).toBe(other.snapshot);
  });
});

test.for([0, 1, 2])(
  'a merge repeats no handle and loses no new content, doubting %i moves in 2',
  (share) => {
    forAllForks(({ forest, base, a, b, merge, contents }) => {
      const keys = [...flatten(forest.directories, [base, forest.directories.empty])[0].keys()];
      const doubted = new Set(keys.filter((_, at) => at % 2 < share));
      const { snapshot, conflicts } = merge(a, b, { ...UNTRACED, doubted });
      const handles = forest.entries(snapshot).map(([, { handle }]) => handle);
      expect(new Set(handles).size).toBe(handles.length);
      for (const { path } of conflicts)
        expect(itemAt(forest.directories, snapshot, path)).toBeDefined();

      const offered = conflicts.flatMap(({ mine, theirs }) =>
        [...mine, ...theirs].map(({ item }) => item?.content),
      );
      const fresh = [...contents(a), ...contents(b)].filter((id) => !contents(base).includes(id));
      expect([...contents(snapshot), ...offered]).toEqual(expect.arrayContaining(fresh));
    });
  },
);

test("taking one side of every conflict keeps all of that side's new content", () => {
  forAllForks(({ forest, base, a, b, merge, contents }) => {
    const { snapshot, conflicts } = merge(a, b);
    for (const [side, own] of [
      ['mine', a],
      ['theirs', b],
    ]) {
      const settled = applyFixes(forest.directories, snapshot, conflicts, side, forest.newHandle);
      const fresh = contents(own).filter((id) => !contents(base).includes(id));
      expect(contents(settled)).toEqual(expect.arrayContaining(fresh));
      const handles = forest.entries(settled).map(([, { handle }]) => handle);
      expect(new Set(handles).size).toBe(handles.length);
    }
  });
});

test('a change to some paths and then to the rest is the whole change', () => {
  forAllForks(({ forest: { directories }, base, a }) => {
    let part;
    try {
      part = takeChanges(directories, base, a, withinAny(['a', 'b/c']));
    } catch (error) {
      return expect(error.code).toBe('entangled-paths');
    }
    expect(takeChanges(directories, part, a, () => true)).toBe(a);
    expect(takeChanges(directories, base, a, () => false)).toBe(base);
  });
});

test('a move may not push what it carries past the greatest depth', () => {
  const { directories, newHandle } = new Forest();
  const nested = (name, depth) =>
    Array.from({ length: depth }, (_, at) => ({
      type: 'directory',
      path: `${name}/`.repeat(at) + name,
      handle: newHandle(),
    }));
  const base = applyDeltas(directories, directories.empty, [
    ...nested('a', 127),
    ...nested('b', 2),
  ]);
  const moveTo = (path) => () =>
    applyDeltas(directories, base, [{ type: 'move', path, from: 'a' }]);
  expect(moveTo('b/a')).not.toThrow();
  expect(moveTo('b/b/a')).toThrow('128 directories deep');
});
