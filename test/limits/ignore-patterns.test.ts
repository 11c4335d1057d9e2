import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { duringLongWork } from '../../src/system/checkpoint.ts';
import { parentPath } from '../../src/core/paths.ts';
import { IgnoreRules } from '../../src/workdir/ignore-rules.ts';
import { GIT_ENV, GitDesk } from '../git/git-user.ts';
import { start } from '../support/machines.ts';
import { scratch } from '../support/scratch.ts';
import { seeded } from '../support/seeded.ts';

const LETTERS = [...'aaabbbcA1.- !#[]*?\\é', 'long-name'];
const WILD =
  String.raw`* * * * ? ** / / / /**/ **/ /** [ab] [!a] [^b] [a-c] [c-a] []a] [a-] [--1] [a\-c]
  [[:alpha:]] [[:punct:][:digit:]] [[:nope:]] [[:a] [[:] [/] [ \* \\ \/ \! \a`.split(/\s+/);

/** As `git check-ignore -v` has it: the line that ignores a directory above, or else the path's own. */
function decidingLine(top: string, path: string, isDirectory: boolean) {
  let rules = new IgnoreRules();
  const names = path.split('/');
  for (let depth = 1; ; depth++) {
    const part = names.slice(0, depth).join('/');
    rules = rules.enter(top, parentPath(part));
    const rule = rules.ruleFor(part, part !== path || isDirectory);
    if (part === path || rule?.negated === false) return rule ? `${rule.file}:${rule.line}` : ':';
  }
}

test('the same line decides as in Git, for random patterns and paths', async () => {
  const repository = new GitDesk(scratch());
  await repository.git('init');
  const { below, chance, pick } = seeded(process.env.SEED ?? 'ignore');
  const some = (most, make) => Array.from({ length: 1 + below(most) }, make);
  const name = () => some(2, () => pick(LETTERS)).join('');
  const paths = new Map<string, boolean>();
  for (let round = 0; round < 120; round++) {
    const folders = some(3, name).map((one) => one.replace(/^\.+$/, 'a'));
    const pattern = () =>
      (chance(0.25) ? '!' : '') +
      some(4, () => pick(chance(0.5) ? WILD : chance(0.5) ? folders : LETTERS)).join('');
    // Some releases of Git take the ** of `a**/b` to follow a slash, though their manual does not.
    const lines = () =>
      some(12, pattern).filter((line) => !/^!?[^*?[\\]*[^*?[\\/!]\*\*|!\*\*/.test(line));
    repository.write({
      [`${round}/.gitignore`]: lines().join(pick(['\n', '\r\n'])),
      [`${round}/${folders[0]}/.gitignore`]: lines().join('\n'),
    });
    for (let count = 0; count < 25; count++) {
      const folder = [round, ...some(4, () => pick(folders)).slice(1)].join('/');
      const file = `${folder}/${name()}`;
      if (folders.some((one) => file.endsWith(`/${one}`)) || /\/\.+$/.test(file)) continue;
      repository.write({ [file]: '' });
      paths.set(file, false).set(folder, true);
    }
  }

  const input = [...paths.keys()].map((path) => `${path}\0`).join('');
  const options = { cwd: repository.cwd, env: { ...GIT_ENV, PATH: process.env.PATH } };
  const { out } = await start('git', ['check-ignore', '-vnz', '--stdin'], options, input).done;
  const fields = out.split('\0');
  const verdicts = [...paths].map(([path, isDirectory], at) => ({
    path,
    git: `${fields[4 * at]}:${fields[4 * at + 1]}`,
    pattern: fields[4 * at + 2],
    here: decidingLine(repository.cwd, path, isDirectory),
  }));
  expect(verdicts.filter(({ git, here }) => git !== here)).toEqual([]);
  expect(verdicts.filter(({ git }) => git !== ':').length).toBeGreaterThan(500);
});

/** Fails by a count of steps, which a busy computer does not change. */
function withLittleEffort<T>(work: () => T) {
  let calls = 0;
  const stop = duringLongWork(() => void expect(++calls).toBeLessThan(5));
  try {
    return work();
  } finally {
    stop();
  }
}

function rulesOf(text: string) {
  const cwd = scratch();
  writeFileSync(join(cwd, '.gitignore'), text);
  return new IgnoreRules().enter(cwd, '');
}

test.each([
  ['file-N.txt', 'src/file-N.txt', true],
  ['*.eN', 'src/file.eN', true],
  ['dN/', 'src/dN', true],
  ['/src/deep/N/*.o', 'src/deep/N/a.o', true],
  ['**/N/**', 'src/N/a', true],
  ['*-N-*', 'a-N-b', true],
  ['!keep-N', 'keep-N', false],
])('100,000 patterns like %s are not each tried on every path', (pattern, path, ignored) => {
  const nth = (text: string, n: number) => text.replace('N', String(n));
  const rules = rulesOf(Array.from({ length: 100_000 }, (_, n) => nth(pattern, n)).join('\n'));
  withLittleEffort(() => {
    for (let n = 0; n < 100_000; n += 100) {
      expect(rules.ruleFor(nth(path, n), true)).toMatchObject({ line: n + 1, negated: !ignored });
      expect(rules.ruleFor(nth(path, n + 100_000), true)).toBeUndefined();
    }
  });
});

test('many stars do not make matching exponential', () => {
  const rules = rulesOf(`${'*a'.repeat(40)}*[b]\n${'**/a*/'.repeat(40)}[c]\n`);
  withLittleEffort(() => {
    expect(rules.ignores('a'.repeat(255), false)).toBe(false);
    expect(rules.ignores(`${'a'.repeat(254)}b`, false)).toBe(true);
    expect(rules.ignores(`${'aaaa/'.repeat(120)}d`, false)).toBe(false);
    expect(rules.ignores(`${'aaaa/'.repeat(120)}c`, false)).toBe(true);
  });
});
