import { existsSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { GitDesk, plainRepository } from '../git/git-user.ts';
import type { Desk } from '../support/desk.ts';
import { noise } from '../support/noise.ts';
import { type Computer, solo } from '../support/team.ts';

const logged = async (desk: Desk, ...args: string[]) =>
  (await desk.json('log', ...args)).versions.map(({ name }) => name).join(' ');

function atTerminal(computer: Computer) {
  const isTerminal = { stdin: false, stdout: true, stderr: false };
  const invocation = { isTerminal, env: { NO_COLOR: '1' } };
  computer.circumstances = { invocation, terminal: { page() {} } };
}

/** alice:2 is on `side` and alice:3 on `main`, and both follow alice:1. */
async function branched() {
  const alice = await solo({ a: 'one\n', 'dir/a': 'inner\n', 'dir/b': 'b\n' });
  await alice.commit({ a: 'side\n' }, '--branch', 'side');
  await alice.past('update', '-r', 'main');
  await alice.commit({ 'dir/b': 'main\n' });
  return alice;
}

describe('versions and paths on one line', () => {
  test('a word that is or was a path stays one', async () => {
    const alice = await branched();
    expect(await logged(alice, 'side')).toBe('alice:2 alice:1');
    await alice.commit({ side: 'file\n', 'main..side': 'file\n', 'x..y': 'file\n' });
    for (const word of ['side', 'main..side']) expect(await logged(alice, word)).toBe('alice:4');
    expect((await alice.past('log', 'side')).err).toContain('give `-r side` for the version');
    expect((await alice.past('log', '--', 'side')).err).toBe('');
    alice.write({ side: 'edited\n', a: 'edited\n' });
    expect((await alice.past('diff', '--name-only', 'side')).out).toBe('side\n');
    expect(await logged(alice, '-r', 'main..side')).toBe('alice:2');

    await alice.past('commit', '-m', 'Edit');
    await alice.past('rm', 'side', 'x..y');
    await alice.past('commit', '-m', 'Remove');
    expect(await logged(alice, 'side')).toBe('alice:6 alice:5 alice:4');
    expect(await logged(alice, 'x..y')).toBe('alice:6 alice:4');
  });

  test('dots that lead to a folder are no range', async () => {
    const inside = (await branched()).at('dir');
    expect(await logged(inside, '..')).toBe('alice:3 alice:1');
    expect(await logged(inside, '../a')).toBe('alice:1');
    expect(await logged(inside, '..side', '../a')).toBe('alice:2');
    expect(await logged(inside, 'alice:1..alice:3', 'a', 'b')).toBe('alice:3');
  });

  test('a file keeps its revision numbers in a range, and several files have none', async () => {
    const alice = await branched();
    expect((await alice.json('log', 'main..side', 'a')).versions).toMatchObject([{ revision: 2 }]);
    const { versions } = await alice.json('log', '-p', 'a', 'dir/b');
    expect(versions.map(({ files }) => files.map(({ path }) => path))).toEqual([
      ['dir/b'],
      ['a', 'dir/b'],
    ]);
    expect(versions[0]).not.toHaveProperty('revision');
  });

  test('the graph of a range ends with the range', async () => {
    const alice = await branched();
    const { out } = await alice.past('log', '--graph', '--format=%(name)', 'main...side');
    expect(out).toBe('@ alice:3\n○ alice:2\n');
  });
});

test('children are found on every branch, and through merges', async () => {
  const alice = await branched();
  await alice.past('merge', 'side');
  await alice.past('commit', '-m', 'Merge');
  expect((await alice.past('log', '--format=%(name): %(children)')).out).toBe(
    'alice:4: \nalice:3: alice:4\nalice:2: alice:4\nalice:1: alice:2 alice:3\n',
  );
  expect((await alice.past('show', '--children', 'alice:1')).out).toContain(
    '[children: alice:2, alice:3]',
  );
  expect((await alice.json('log', '--children', '-1', 'side')).versions).toMatchObject([
    { name: 'alice:2', children: [{ name: 'alice:4' }] },
  ]);
});

test('-S shows only the files that match, and finds text longer than a stored piece', async () => {
  const alice = await solo({ a: 'one\n' });
  const large = Buffer.from(noise(3_000_000)).toString('base64');
  await alice.commit({ a: 'two\n', large });
  const { versions } = await alice.json('log', '--name-only', '-S', large.slice(5, -5));
  expect(versions).toMatchObject([{ name: 'alice:2', files: [{ path: 'large' }] }]);
});

test('only a terminal gets recent work first', async () => {
  const { cwd } = await plainRepository();
  const on = (year: number) =>
    new GitDesk(cwd, { PATH: process.env.PATH, GIT_AUTHOR_DATE: `${year}-01-01T00:00:00Z` });
  await on(2010).save({ a: '1' }, 'root');
  await on(2024).save({ a: '2' }, 'recent');
  const alice = await solo();
  await alice.past('git', 'import', cwd);
  await on(2011).git('switch', '-qc', 'old', 'HEAD~');
  await on(2011).save({ a: '3' }, 'old');
  await alice.past('git', 'import', cwd);

  const subjects = async () => (await alice.past('log', '--all', '--format=%s')).out;
  const released = await logged(alice, '--all');
  expect(await subjects()).toBe('old\nrecent\nroot\n');
  atTerminal(alice);
  expect(await subjects()).toBe('recent\nold\nroot\n');
  expect(await logged(alice, '--all')).toBe(released);
});

describe('show REV:FILE', () => {
  test('tells the colon of a name from the colon before a path', async () => {
    const alice = await branched();
    await alice.commit({ 'x:y': 'colon\n', v1: 'file\n' });
    await alice.past('tag', 'v1');
    await alice.past('branch', 'alice');
    for (const [word, text] of [
      ['alice:2:a', 'side\n'],
      ['alice:2~:a', 'one\n'],
      ['alice:v1:x:y', 'colon\n'],
      ['v1:x:y', 'colon\n'],
      ['alice:a', 'one\n'],
    ])
      expect((await alice.past('show', word)).out, word).toBe(text);
    expect(await alice.json('show', 'alice:v1')).toMatchObject({ version: { name: 'alice:4' } });
    expect(await alice.json('show', 'side:a')).toMatchObject(
      await alice.json('cat', '-r', 'side', 'a'),
    );
  });

  test("counts from the top as Git does, and then from the user's folder", async () => {
    const inside = (await branched()).at('dir');
    const shown = async (word: string) => (await inside.past('show', word)).out;
    expect(await shown('@:a')).toBe('one\n');
    expect(await shown('@:./a')).toBe('inner\n');
    expect(await shown('@:../a')).toBe('one\n');
    expect(await shown('@:b')).toBe('main\n');
  });
});

test('no control sequence reaches a terminal', async () => {
  const alice = await solo({ a: 'plain\n', bin: '\0\x1b[2J' });
  alice.write({ a: 'plain \x1b[2J\n' });
  await alice.past('commit', '-m', 'Clear \x1b[2J');
  atTerminal(alice);
  for (const line of ['show @:a', 'show --word-diff', 'log --format=%s%B', 'blame -L1 a']) {
    const { out } = await alice.past(...line.split(' '));
    expect(out, line).toContain('[2J');
    expect(out, line).not.toContain('\x1b');
  }
  expect(await alice.run('show', '@:bin')).toMatchObject({ code: 2, out: '' });
});

test('-w does not take part of a letter for a space', async () => {
  const alice = await solo({ a: Buffer.from('c3a0780a', 'hex') });
  alice.write({ a: Buffer.from('c378a00a', 'hex') });
  expect((await alice.past('diff', '-w', '--name-only')).out).toBe('a\n');
});

test('blame -L counts the lines on the disk', async () => {
  const alice = await solo({ a: 'one\n' });
  alice.write({ a: 'new\nnewer\none\n' });
  expect((await alice.past('blame', '-L', '3', 'a')).out).toMatch(/^alice:1 \S+ 3 one\n$/);
});

describe('diff --tool', () => {
  test('is given both sides of each file, and leaves no copy behind', async () => {
    const alice = await branched();
    await alice.past('config', 'diff.tool', 'cat');
    expect((await alice.past('diff', '--tool', 'main', 'side')).out).toBe('one\nside\nmain\nb\n');
    alice.delete('a');
    alice.write({ 'it; $(is) new': 'new\n' });
    await alice.past('add', 'it; $(is) new');
    expect((await alice.past('diff', '--tool')).out).toBe('one\nnew\n');
    expect((await alice.json('diff', '--tool')).files).toHaveLength(2);

    await alice.past('config', 'diff.tool', 'printf %s "$LOCAL"; false');
    const { out } = await alice.past('diff', '--tool', 'a');
    expect(out).toMatch(/before.a$/);
    expect(existsSync(out)).toBe(false);
  });

  test('keeps an edit made to the working file', async () => {
    const alice = await solo({ a: 'one\n' });
    alice.write({ a: 'two\n' });
    await alice.past('config', 'diff.tool', 'echo three >> "$REMOTE"');
    await alice.past('diff', '--tool');
    expect(alice.read('a')).toBe('two\nthree\n');
  });

  test('says so when it is not installed', async () => {
    const alice = await branched();
    await alice.past('config', 'diff.tool', 'no-such-diff-tool');
    expect((await alice.attempt('diff', '--tool', 'side')).error.code).toBe('tool-failed');
  });
});

test('bad input is refused with its cause', async () => {
  const alice = await branched();
  for (const [line, code, text] of [
    ['log main..sdie', 'unknown-revision', 'did you mean side?'],
    ['log sied', 'unknown-path', 'did you mean side?'],
    ['diff main sied', 'unknown-path', 'did you mean side?'],
    ['diff --word-diff=color', 'wrong-call', '`--word-diff`'],
    ['log a nothing', 'unknown-path', 'nothing'],
    ['log -- side', 'unknown-path', '-r side'],
    ['log --since 03/04/2024', 'bad-date', 'ambiguous'],
    ['log --since 2025 --until 2024', 'bad-date', 'later than'],
    ['log --format %z', 'bad-format', '%z'],
    ['log --format %', 'bad-format', 'no placeholder %'],
    ['log --format %C(pink)', 'bad-format', 'pink'],
    ['log --format fuller', 'bad-format', 'fuller'],
    ['log --search=', 'bad-pattern', 'no text'],
    ['diff main..side main', 'bad-options', 'two versions at most'],
    ['diff --tool', 'no-tool', 'past config diff.tool'],
    ['show main..side', 'unknown-revision', 'take a range'],
    ['show alice:9:a', 'unknown-revision', 'newest version here is alice:3'],
    ['show alice:1:nothing', 'unknown-path', 'is not in alice:1'],
    ['show main:dir', 'not-a-file', 'is a directory'],
    ['show main:', 'not-a-file', 'is a directory'],
    ['show :a', 'unknown-revision', 'past show @:a'],
    ['show main:a a', 'bad-options', 'one file at a time'],
    ['blame -L 2,3 a', 'bad-range', 'has only 1 line'],
    ['blame -L 0,1 a', 'bad-range', 'not a range'],
    ['blame -L /absent/ a', 'bad-range', 'no line of a matches'],
    ['blame -L /(/ a', 'bad-pattern', 'regular expression'],
  ]) {
    const { exit, error } = await alice.attempt(...line.split(' '));
    expect([exit, error?.code], line).toEqual([2, code]);
    expect(`${error.message} ${error.hint}`, line).toContain(text);
  }
});
