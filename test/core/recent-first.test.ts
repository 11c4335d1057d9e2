import fc from 'fast-check';
import { expect, test } from 'vitest';
import { BranchTree } from '../../src/core/branch-tree.ts';
import type { PublicKey, SnapshotId, VersionId } from '../../src/core/ids.ts';
import { recentFirst } from '../../src/core/recent-first.ts';

const idOf = (number: number) => String(number) as VersionId;

/** Versions are numbered in the causal order. Each has a time, then its predecessors. */
function treeOf(rows: number[][]) {
  const [nodes, read] = [new Map(), new Set<string>()];
  const versions = { get: (id) => (read.add(id), nodes.get(id)), set: nodes.set.bind(nodes) };
  const [names, tags, branches, numbers, spent] = Array.from({ length: 5 }, () => new Map());
  const tree = new BranchTree({ versions, names, tags, branches, numbers, spent });
  const rest = { snapshot: '' as SnapshotId, author: null, zone: 0, message: '', git: null };
  for (const [number, [time, ...before]] of rows.entries()) {
    const [parent = null, ...supersedes] = before.map(idOf);
    const claim = { member: '' as PublicKey, number, stamp: number };
    tree.extend(idOf(number), { ...rest, parent, supersedes, time }, claim);
  }
  read.clear();
  return { tree, read };
}

const order = (rows: number[][], tips: number[]) =>
  [...recentFirst(treeOf(rows).tree, tips.map(idOf))].map(Number);

test('an old side branch that arrived last is shown among the work of its time', () => {
  expect(order([[10], [20, 0], [30, 1], [15, 0]], [3, 2])).toEqual([2, 1, 3, 0]);
});

test('a head with an old time does not hold back the recent work behind it', () => {
  expect(order([[10], [30, 0], [5, 1], [20, 0]], [3, 2])).toEqual([2, 1, 3, 0]);
});

test('whatever the clocks say, each version comes once, after all that follow it', () => {
  const row = fc.tuple(fc.nat(20), fc.array(fc.nat(), { maxLength: 3 }), fc.boolean());
  const property = fc.property(fc.array(row, { maxLength: 40 }), fc.nat(40), (made, cut) => {
    const { tree } = treeOf(
      made.map(([time, before], at) => [time, ...new Set(at ? before.map((n) => n % at) : [])]),
    );
    const tips = made.flatMap(([, , isTip], at) => (isTip ? [idOf(at)] : []));
    const all = [...recentFirst(tree, tips)];
    expect(all.toSorted()).toEqual([...tree.history(tips)].sort());
    for (const [at, id] of all.entries())
      for (const previous of tree.predecessors(id))
        expect(all.indexOf(previous)).toBeGreaterThan(at);

    const seen = all.slice(0, cut);
    const reached = [...tips, ...seen.flatMap((id) => tree.predecessors(id))];
    const left = reached.filter((id) => !seen.includes(id));
    expect([...recentFirst(tree, left)]).toEqual(all.slice(cut));
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test('the first page of 50,000 versions reads little, even with new work on an old version', () => {
  const line = Array.from({ length: 50_000 }, (_, at) => (at ? [at, at - 1] : [0]));
  const { tree, read } = treeOf([...line, [60_000, 5], [7, 6]]);
  const versions = recentFirst(tree, [49_999, 50_000, 50_001, 100].map(idOf));
  const page = Array.from({ length: 200 }, () => versions.next().value);
  expect(page.slice(0, 3)).toEqual(['50000', '49999', '49998']);
  expect(read.size).toBeLessThan(300);
});
