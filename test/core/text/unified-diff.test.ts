import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { devNull, tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test } from 'vitest';
import { unifiedDiff } from '../../../src/core/text/unified-diff.ts';
import { awkwardFile, ENCODINGS, FORMS, numbered, RUNS } from './samples.ts';

type Content = string | Uint8Array;

function hunksOf(before: Content, after: Content, options = {}): string | null {
  const diff = unifiedDiff(Buffer.from(before), Buffer.from(after), options);
  return diff && Buffer.from(diff.hunks).toString();
}

describe('the format', () => {
  test.each([
    ['no change', 'a\n', 'a\n', ''],
    ['a new file', '', 'a\nb\n', '@@ -0,0 +1,2 @@\n+a\n+b\n'],
    ['an emptied file', 'a\n', '', '@@ -1 +0,0 @@\n-a\n'],
    ['a final newline', 'a', 'a\n', '@@ -1 +1 @@\n-a\n\\ No newline at end of file\n+a\n'],
    ['a binary file', 'a\n', 'a\0\n', null],
  ])('%s', (_, before, after, expected) => {
    expect(hunksOf(before, after)).toBe(expected);
  });

  test('hunks join when their context meets', () => {
    const old = numbered(30);
    const headers = (second: number, context?: number) =>
      hunksOf(old.join(''), old.with(10, 'x\n').with(second, 'y\n').join(''), { context })?.match(
        /^@.*/gm,
      );
    expect(headers(17)).toEqual(['@@ -8,14 +8,14 @@']);
    expect(headers(18)).toEqual(['@@ -8,7 +8,7 @@', '@@ -16,7 +16,7 @@']);
    expect(headers(12, 0)).toEqual(['@@ -11 +11 @@', '@@ -13 +13 @@']);
  });

  test('counts added and removed lines', () => {
    const diff = unifiedDiff(Buffer.from('a\nb\nc\n'), Buffer.from('x\ny\nb\nc\nz\n'));
    expect(diff).toMatchObject({ added: 3, removed: 1 });
  });
});

describe('readable hunks', () => {
  const readable = { readable: true };

  test.each(FORMS)('$name is shown as UTF-8', ({ write }) => {
    expect(hunksOf(write('é\nb\n'), write('é\nü\n'), readable)).toBe(
      '@@ -1,2 +1,2 @@\n é\n-b\n+ü\n',
    );
  });

  test('changes that have no look of their own are shown', () => {
    expect(hunksOf('a\n', 'a\r\n', readable)).toBe('@@ -1 +1 @@\n-a\n+a␍\n');
    expect(hunksOf('a\n', ENCODINGS['UTF-16 LE']('a\n'), readable)).toBe(
      '\\ Encoding changed from utf-8 to utf-16le\n',
    );
  });
});

describe.each([
  { program: 'git', args: ['apply', '--whitespace=nowarn'] },
  { program: 'patch', args: ['-p1', '--batch', '--fuzz=0'] },
])('applied by $program', ({ program, args }) => {
  const isMissing = spawnSync(program, ['--version']).error !== undefined;

  test.skipIf(isMissing)('the hunks turn each file into the other, byte for byte', () => {
    const long = numbered(40, 'é').join('');
    const pairs = [
      ...FORMS.map(({ write }) => [write(`${long}end`), write(`ü\n${long.replace('é 20\n', '')}`)]),
      ...fc.sample(fc.tuple(awkwardFile, awkwardFile), RUNS),
    ].filter(([before, after]) => !before.equals(after));

    const directory = mkdtempSync(join(tmpdir(), 'pastwatch-patch-'));
    onTestFinished(() => rmSync(directory, { recursive: true }));
    const patches = pairs.flatMap(([before, after], n) => {
      const diff = unifiedDiff(before, after);
      if (diff === null) throw new Error(`pair ${n} was taken to be binary`);
      writeFileSync(join(directory, `f${n}`), before);
      return [Buffer.from(`--- a/f${n}\n+++ b/f${n}\n`), diff.hunks];
    });
    const env = {
      PATH: process.env.PATH,
      GIT_CONFIG_GLOBAL: devNull,
      GIT_CONFIG_NOSYSTEM: '1',
      GIT_CEILING_DIRECTORIES: dirname(directory),
    };
    execFileSync(program, args, { cwd: directory, env, input: Buffer.concat(patches) });

    for (const [n, [, after]] of pairs.entries()) {
      expect(readFileSync(join(directory, `f${n}`))).toEqual(after);
    }
  });
});
