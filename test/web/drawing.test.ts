// The parts of the page that need no browser.

import fc from 'fast-check';
import { expect, test } from 'vitest';
import { diffLines } from '../../src/core/text/diff-lines.ts';
import { diffRows } from '../../src/web/page/diff-rows.ts';
import { highlight } from '../../src/web/page/highlight.ts';
import { pathAddress, routeOf, versionAddress } from '../../src/web/page/routes.ts';
import { TimelinePager } from '../../src/web/page/timeline-pager.ts';

const SEEDED = { seed: 8, numRuns: 100 };
const textOf = (tokens) => tokens.map(({ text }) => text).join('');
const route = (address: string) => routeOf(new URL(address, 'http://localhost'));

test('in any history, each line of the graph runs unbroken from a version to one that it follows', async () => {
  const links = fc.array(fc.array(fc.nat(), { maxLength: 3 }), {
    minLength: 1,
    maxLength: 60,
    size: 'max',
  });
  const holds = async (picks: number[][]) => {
    const follows = picks.map((some, n) => [
      ...new Set(n ? some.map((pick) => `${pick % n}`) : []),
    ]);
    const versions = follows
      .map(([parent = null, ...supersedes], n) => ({
        id: `${n}`,
        parent,
        supersedes,
        branch: n % 3 ? 'side' : 'main',
      }))
      .reverse();
    const ids = versions.map(({ id }) => id);
    const pager = new TimelinePager(ids, 'main', async () => versions.splice(0, 7) as never);
    await pager.reach(Infinity);

    const { rows } = pager.lanes;
    for (const [at, { version, lane, passing, leaving }] of rows.entries()) {
      expect(passing.map(([other]) => other)).not.toContain(lane);
      const ends = leaving.map(([own]) => {
        const below = rows.slice(at + 1);
        const end = below.find((row) => !row.passing.some(([other]) => other === own))!;
        expect(end.arriving.map(([other]) => other)).toContain(own);
        return end.version.id;
      });
      expect(ends).toEqual(follows[version.id]);
    }
  };
  await fc.assert(fc.asyncProperty(links, holds), SEEDED);
});

test('a diff shows every line of both sides, or says how many it has folded away', () => {
  const line = fc.constantFrom('let a = 1;', 'let a = 22;', '/* b', 'c */', '', '😀 é', '😁 é');
  const edits = fc.array(fc.tuple(line, line, fc.nat(12)), { maxLength: 60, size: 'max' });
  const holds = (steps: [string, string, number][]) => {
    const a = steps.flatMap(([old, , roll]) => (roll === 0 ? [] : [old]));
    const b = steps.flatMap(([old, other, roll]) => (roll === 1 ? [] : [roll === 2 ? other : old]));
    const rowsWith = (unfolded) =>
      diffRows(highlight('a.js', a), highlight('a.js', b), diffLines(a, b), unfolded);
    const folded = rowsWith([]);
    const gaps = folded.filter((row) => row.kind === 'gap');
    const rows = rowsWith(gaps.map(({ gap }) => gap));
    expect(rows.length).toBe(gaps.reduce((sum, { lines }) => sum + lines - 1, folded.length));
    for (const [side, lines] of Object.entries({ a, b })) {
      const own = rows
        .filter((row) => side in row)
        .map((row) => [row[side], textOf(row['tokens'])]);
      expect(own).toEqual([...lines.entries()]);
    }
  };
  fc.assert(fc.property(edits, holds), SEEDED);
});

test('only the changed words of a line are marked', () => {
  const [a, b] = [['const days = 31;'], ['const days = 37;']];
  const rows = diffRows(highlight('a.ts', a), highlight('a.ts', b), diffLines(a, b), []);
  const marked = rows.map((row) =>
    textOf(row['tokens'].filter(({ look }) => look.includes('changed'))),
  );
  expect(marked).toEqual(['31', '37']);
});

test('highlighting keeps markup as text, and spells out characters that reorder it', () => {
  const lines = ['<script>alert("&amp;")</script>', '<!-- one', 'two \u202e -->'];
  for (const path of ['a.html', 'a.svg', 'a.md', 'dir.js/constructor', 'a.__proto__']) {
    expect(highlight(path, lines).map(textOf)).toEqual([lines[0], lines[1], 'two \\u202e -->']);
  }
  expect(highlight('A.HTML', lines)[2]).toMatchObject([{ look: 'hljs-comment' }]);
  expect(highlight('Makefile', ['# all'])).toMatchObject([[{ look: 'hljs-comment' }]]);
});

test('addresses are as documented, and carry any name', () => {
  expect(versionAddress('alice@laptop:3', 'v1')).toBe('/version/alice@laptop:3?against=v1');
  expect(pathAddress('files', 'fix/login', 'src/a b.ts')).toBe('/files/fix%2Flogin/src/a%20b.ts');
  for (const path of ['', 'a?b#c', '100%/%2e%2e', 'a\\b', 'é/😀', ' x\n']) {
    expect(route(pathAddress('annotate', 'a&b#c', path))).toEqual({
      page: 'annotate',
      rev: 'a&b#c',
      path,
    });
  }
  expect(route(versionAddress('c++', 'a&b+c'))).toEqual({
    page: 'version',
    rev: 'c++',
    against: 'a&b+c',
  });
  for (const address of ['/%', '/version', '/hosts/x', '/version/a/b'])
    expect(route(address)).toEqual({ page: 'unknown' });
});
