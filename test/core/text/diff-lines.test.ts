import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { diffLines } from '../../../src/core/text/diff-lines.ts';
import { numbered, RUNS, seededRandom } from './samples.ts';

/** Checks that the hunks are well formed and turn `a` into `b`, and counts the lines they touch. */
function checkedEdits(a: string[], b: string[]): number {
  const parts: string[][] = [];
  let at = 0;
  let growth = 0;
  let edits = 0;
  let isWellFormed = true;
  for (const { aStart, aEnd, bStart, bEnd } of diffLines(a, b)) {
    isWellFormed &&= (edits === 0 || aStart > at) && bStart === aStart + growth;
    isWellFormed &&= aEnd >= aStart && bEnd >= bStart && aEnd + bEnd > aStart + bStart;
    parts.push(a.slice(at, aStart), b.slice(bStart, bEnd));
    edits += aEnd - aStart + bEnd - bStart;
    growth = bEnd - aEnd;
    at = aEnd;
  }
  expect(isWellFormed).toBe(true);
  expect([...parts.flat(), ...a.slice(at)].join('|')).toBe(b.join('|'));
  return edits;
}

function fewestEdits(a: string[], b: string[]): number {
  let row = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (const [i, line] of a.entries()) {
    const next = [i + 1];
    b.forEach((other, j) => next.push(line === other ? row[j] : 1 + Math.min(row[j + 1], next[j])));
    row = next;
  }
  return row[b.length];
}

describe('diffLines', () => {
  test.each([
    ['no change', 'abc', 'abc', []],
    ['a new file', '', 'ab', [[0, 0, 0, 2]]],
    ['a replacement', 'abc', 'aXYc', [[1, 2, 1, 3]]],
    ['an insertion among repeats goes last', 'xaay', 'xaaay', [[3, 3, 3, 4]]],
    ['a repeated line does not split a block', 'aP__z', 'aQ_R_S__z', [[1, 2, 1, 6]]],
    [
      'overwritten repeats stay in place',
      '00000',
      '0X0Y0',
      [
        [1, 2, 1, 2],
        [3, 4, 3, 4],
      ],
    ],
  ])('%s', (_, a, b, expected) => {
    const hunks = diffLines([...a], [...b]);
    expect(hunks.map((hunk) => [hunk.aStart, hunk.aEnd, hunk.bStart, hunk.bEnd])).toEqual(expected);
  });

  test('finds a shortest edit script for small files', () => {
    const file = fc.array(fc.constantFrom(...'abcde'), { maxLength: 40, size: 'max' });
    fc.assert(
      fc.property(file, file, (a, b) => {
        expect(checkedEdits(a, b)).toBe(fewestEdits(a, b));
      }),
      RUNS,
    );
  });

  test.each([2, 50, 5000])('is right for large unrelated files of %i kinds of line', (kinds) => {
    const random = seededRandom(kinds);
    const file = (length: number) => Array.from({ length }, () => String(random(kinds)));
    expect(checkedEdits(file(6000), file(5000))).toBeLessThan(11_000);
  });

  test.each([
    ['drawn at random', (random: (below: number) => number) => random(4)],
    ['in a cycle', (_: unknown, n: number) => n % 7],
  ])('stays small for thousands of edits to a few repeated lines %s', (_, line) => {
    const random = seededRandom(1);
    const a = Array.from({ length: 40_000 }, (_, n) => String(line(random, n)));
    const b = a.flatMap((kept, n) => (n % 20 ? [kept] : n % 40 ? [] : [kept, kept]));
    expect(checkedEdits(a, b)).toBeLessThanOrEqual(2200);
  });

  test('a large moved block costs only its own lines', () => {
    const a = numbered(20_000);
    expect(checkedEdits(a, [...a.slice(3000), ...a.slice(0, 3000)])).toBe(6000);
  });

  test('tells apart long lines that differ only at one end', () => {
    const long = 'x'.repeat(20_000);
    const a = ['first', `${long}1`, `1${long}`, long, 'last'];
    const b = ['other', `${long}2`, `2${long}`, long, 'more', 'lines'];
    expect(checkedEdits(a, b)).toBe(9);
  });
});
