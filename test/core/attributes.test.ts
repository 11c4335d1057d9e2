import { execFileSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { Attributes, MAX_ATTRIBUTES_BYTES } from '../../src/core/patterns/attributes.ts';
import { scratch } from '../support/scratch.ts';
import { seeded } from '../support/seeded.ts';

const FOLDERS = ['', 'a/', 'a/b/', 'é/'];
const NAMES = ['x.c', 'y.txt', 'a b', 'é.c', '!n', '#h', 'q"', '"q', 't\tb'];
const PATHS = FOLDERS.flatMap((folder) => NAMES.map((name) => folder + name));
const PATTERNS = [
  ...String.raw`* * * *.c *.txt /x.c a/* a/** **/b/* b/*.c a a/ b/ ?.c ??.c [xy].* é.c`.split(' '),
  ...String.raw`!n \!n #h \#h "q q" "q\"" "\303\251.c" "t\tb" "\q" "*.c"text "!n" ""`.split(' '),
  ...['"a b"', '[attr]m', '[attr]m', '[attr]n', '[attr]binary', '"[attr]n"', '[attr]'],
];
const SETTINGS = [
  ...'text -text !text text=auto eol=lf eol=crlf eol= merge=union -merge merge binary'.split(' '),
  ...'-binary !binary binary=x m m -m n n=1 a=b=c -eol=lf --x b@d #c _.-'.split(' '),
];

const sourceOf = (text) =>
  text === undefined ? undefined : { size: text.length, read: () => Buffer.from(text) };

test('attributes agree with git check-attr', () => {
  const top = scratch();
  const env = { PATH: process.env.PATH, GIT_CONFIG_GLOBAL: '/dev/null', GIT_ATTR_NOSYSTEM: '1' };
  const git = (...args) =>
    execFileSync('git', args, { cwd: top, env, encoding: 'utf8', stdio: 'pipe' });
  git('init', '-q');
  let found = 0;
  for (let seed = 0; seed < 120; seed++) {
    const { below, pick } = seeded(seed);
    const line = () =>
      pick(['', '', ' ', '\t']) +
      [pick(PATTERNS), ...Array.from({ length: below(4) }, () => pick(SETTINGS))].join(
        pick([' ', '\t ']),
      ) +
      pick(['\n', '\n', ' \r\n']);
    const names = ['.git/info/attributes', 'global', ...FOLDERS.map((at) => `${at}.gitattributes`)];
    const files = Object.fromEntries(
      names.map((name) => [name, Array.from({ length: below(9) }, line).join('')]),
    );
    for (const [name, text] of Object.entries(files)) {
      mkdirSync(dirname(join(top, name)), { recursive: true });
      writeFileSync(join(top, name), text);
    }

    const expected = Object.fromEntries(PATHS.map((path) => [path, {}]));
    const said = git('-c', 'core.attributesFile=global', 'check-attr', '-az', '--', ...PATHS);
    for (const [, path, name, value] of said.matchAll(/(.*?)\0(.*?)\0(.*?)\0/g)) {
      expected[path][name] = { set: true, unset: false }[value] ?? value;
      found++;
    }
    const attributes = new Attributes((path) => sourceOf(files[path]), {
      global: sourceOf(files.global),
      info: sourceOf(files['.git/info/attributes']),
    });
    const actual = PATHS.map((path) => [path, Object.fromEntries(attributes.of(path))]);
    expect(Object.fromEntries(actual), JSON.stringify(files)).toEqual(expected);
  }
  expect(found).toBeGreaterThan(5000);
});

test('a file that is too large is not read, and leaves its folder in doubt', () => {
  const huge = { size: MAX_ATTRIBUTES_BYTES + 1, read: () => expect.unreachable() };
  const files = { '.gitattributes': sourceOf('* text'), 'a/.gitattributes': huge };
  const attributes = new Attributes((path) => files[path]);
  expect([...attributes.of('a/b/f')]).toEqual([['text', true]]);
  expect(['f', 'a/b/f'].map((path) => attributes.areKnownFor(path))).toEqual([true, false]);
});

test('a line that is too long for Git is skipped', () => {
  const text = `* a${' '.repeat(2044)}\n* b${' '.repeat(2045)}\n`;
  expect([...new Attributes(() => sourceOf(text)).of('f').keys()]).toEqual(['a']);
});
