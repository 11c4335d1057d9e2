import { symlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { plainRepository } from '../git/git-user.ts';
import { solo } from '../support/team.ts';
import { imported } from './imported.ts';

const FILES = {
  'a.txt': 'one\nTwo words\na+b\naab\n\n(x) {2}\nthree\none_more one\n*star\n3 - 3\n',
  'a/b.py': 'def one():\r\n    return two\r\n',
  'a-z.py': 'no end, one',
  'data.bin': 'one\0two\n',
  empty: '',
  '.gitignore': '*.log\n!keep.log\nbuild/\n',
};

const SEARCHES = String.raw`one
  -n -i two
  -w -c one
  -v -n e -- a.txt
  -l one -- *.py
  -L one
  -h -o o.e
  -I one
  -q absent
  a+b
  -E a+b
  -F a+b
  a\{2\}b
  -E (a){1,}b$|^thr
  (x)
  \(.\).-.\1
  one\|three
  *star
  ^one$
  \<one\>
  [[:upper:]][^]x]o
  -P \d\s\-
  -e one -e three -n
  -n -C1 three
  -n -C 1 -e aab -e star -e def
  -A1 -B2 -m1 one -- :!data.bin
  -z -n one a.txt
  one v1
  -n old v1 main -- a.txt
  -c one a`.split(/\n\s*/);

test('grep and ls print what Git prints, and exit as it does', async () => {
  const repo = await plainRepository();
  await repo.save({ 'a.txt': 'old one\n' });
  await repo.git('tag', 'v1');
  symlinkSync('one', repo.path('link'));
  await repo.save(FILES);
  const alice = await imported(repo);
  const compare = async (ours: string[], theirs = ours) => {
    const [{ code, out }, git] = [await alice.run(...ours), await repo.run(...theirs)];
    expect({ code, out }, ours.join(' ')).toEqual({ code: git.code, out: git.out });
  };
  for (const words of SEARCHES) await compare(['grep', ...words.split(' ')]);
  await compare(['-C', 'a', 'grep', '-C', '1', 'one']);
  await compare(['-C', 'a', 'grep', '-l', 'one', '--', ':/']);
  await compare(['grep', '-r', 'v1', 'one'], ['grep', 'one', 'v1']);
  for (const words of ['', ' -z', ' *.py', ' a :!*.txt'])
    await compare(`ls-files${words}`.split(' '));
  await compare(['ls', 'v1'], ['ls-tree', '-r', '--name-only', 'v1']);

  for (const desk of [repo, alice]) {
    desk.write({
      'a.txt': 'one edit\n',
      new: 'one\n',
      'x.log': 'one\n',
      'keep.log': '',
      'build/o': '',
    });
    desk.delete('a-z.py');
  }
  await compare(['grep', 'one']);
  await compare(['grep', '--untracked', 'one']);
  await compare(['ls-files', '-o', '--exclude-standard']);
  await compare(['ls', '-i'], ['ls-files', '-oi', '--exclude-standard', '--directory']);
  for (const flags of [[], ['-v'], ['-vn']]) {
    await compare([
      'check-ignore',
      ...flags,
      'x.log',
      'keep.log',
      'build/o',
      'build',
      'a/no.log',
      'new',
    ]);
    await compare(['check-ignore', ...flags, 'keep.log', 'a.txt']);
  }
});

test('no control character of a file or a name is printed, and JSON has the exact text', async () => {
  const alice = await solo({ 'a\x1b[2J': 'red \x1b[31m\tend\n' });
  expect((await alice.past('grep', 'red')).out).toBe('a\\u001b[2J:red \\u001b[31m\tend\n');
  expect((await alice.past('ls')).out).toBe('a\\u001b[2J\n');
  expect((await alice.json('grep', 'red')).files).toMatchObject([
    { count: 1, lines: [{ line: 1, text: 'red \x1b[31m\tend', spans: [{ start: 0, end: 3 }] }] },
  ]);
});

test('a bad pattern or version exits 2, which no search that found nothing does', async () => {
  const alice = await solo({ a: 'a\n' });
  for (const words of [
    ['['],
    ['a\\'],
    ['\\('],
    ['-E', '(a'],
    ['-P', '(?'],
    ['[[:nope:]]'],
    ['[z-a]'],
  ])
    expect(await alice.attempt('grep', ...words)).toMatchObject({
      exit: 2,
      error: { code: 'bad-pattern' },
    });
  expect((await alice.attempt('grep', '-rn', 'a')).error.hint).toContain('-r names a version');
  expect(await alice.attempt('grep', 'a', 'v9')).toMatchObject({ exit: 2 });
  expect(await alice.attempt('grep', 'a', '--', '../x')).toMatchObject({ exit: 2 });
  expect(await alice.attempt('grep', '--', '-b')).toEqual({ exit: 1, files: [] });
});

test('a new file in a tracked folder that is ignored is listed as ignored', async () => {
  const alice = await solo({ 'out/kept': '' });
  alice.write({ '.pastignore': 'out/\n', 'out/new': '', 'out/deep/er': '' });
  expect((await alice.past('ls', '--ignored')).out).toBe('out/deep/\nout/new\n');
  expect((await alice.past('status', '-s', '--ignored')).out).toBe(
    '? .pastignore\nI out/deep/\nI out/new\n',
  );
});
