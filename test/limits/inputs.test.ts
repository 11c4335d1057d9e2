import { execFileSync } from 'node:child_process';
import { closeSync, openSync, rmSync, symlinkSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { READ_LIMITS } from '../../src/format/limits.ts';
import { readBounded, TooLarge } from '../../src/format/read-bounded.ts';
import { GitDesk } from '../git/git-user.ts';
import { machine, program, start } from '../support/machines.ts';
import { scratch } from '../support/scratch.ts';
import { pair, solo } from '../support/team.ts';

/** Takes no room on the disk, and is more than Node can read whole. */
function makeHuge(file: string) {
  rmSync(file, { force: true });
  writeFileSync(file, '');
  truncateSync(file, 5 * 2 ** 30);
}

const SPOILERS = {
  huge: makeHuge,
  endless: (file: string) => (rmSync(file, { force: true }), symlinkSync('/dev/zero', file)),
  'a pipe': (file: string) => (rmSync(file, { force: true }), execFileSync('mkfifo', [file])),
};

test('a file of exactly the limit is read, and one byte more is not', () => {
  const file = join(scratch(), 'file');
  writeFileSync(file, 'four');
  expect(readBounded(file, 4).toString()).toBe('four');
  expect(() => readBounded(file, 3)).toThrow(TooLarge);
  expect(() => readBounded('/dev/zero', 1000)).toThrow(TooLarge);
});

test.each(['alone', 'through upd'])('endless input is refused by past %s', async (how) => {
  const alice = machine();
  await alice.past('init', '--name', 'alice');
  alice.write({ file: 'one\n' });
  if (how === 'through upd') await alice.upd('start');
  const zeros = openSync('/dev/zero', 'r');
  const options = { cwd: alice.cwd, env: alice.env, stdio: [zeros, 'pipe', 'pipe'] };
  for (const [command, code] of [
    ['commit -A -F /dev/zero', 'long-message'],
    ['commit -A -F -', 'long-message'],
    ['key import', 'bad-backup'],
    ['key export --passphrase-file /dev/zero', 'unreadable-input'],
  ]) {
    const args = [program('past'), '--json', ...command.split(' ')];
    const outcome = await start(process.execPath, args, options).done;
    expect([outcome.code, JSON.parse(outcome.out).error.code]).toEqual([2, code]);
  }
  const helper = start(process.execPath, [program('git-remote-past'), 'origin', 'url'], options);
  expect(await helper.done).toMatchObject({ code: 2, err: expect.stringContaining('64 KiB') });
  closeSync(zeros);
});

test('the longest message is taken in its longest encoding, and from a pipe that is written late', async () => {
  const alice = await solo();
  const message = `a${'\n'.repeat(2 ** 20 - 2)}b`;
  const [pipe, source] = [join(scratch(), 'pipe'), join(scratch(), 'source')];
  SPOILERS['a pipe'](pipe);
  writeFileSync(source, `\ufeff${message.replaceAll('\n', '\r\n')}`, 'utf16le');
  alice.write({ file: 'one\n' });
  const writer = start('sh', ['-c', 'sleep 0.2; cat "$0" > "$1"', source, pipe], {});
  await alice.past('commit', '-A', '-F', pipe);
  await writer.done;
  expect((await alice.json('log')).versions[0].message === message).toBe(true);
});

test('a huge file from the editor is refused', async () => {
  const alice = await solo();
  alice.write({ file: 'one\n' });
  alice.circumstances = {
    invocation: { isTerminal: { stdin: true, stdout: true, stderr: false } },
    terminal: { edit: async (file) => makeHuge(file) },
  };
  const refusal = { exit: 2, error: { code: 'long-message' } };
  expect(await alice.attempt('commit', '-A')).toMatchObject(refusal);
  await alice.past('commit', '-A', '-m', 'Short');
});

describe.each(['huge', 'a pipe'])('a file that is %s', (kind) => {
  test('is done without if it is the cache, and named if it is the state', async () => {
    const alice = await solo();
    await alice.commit({ file: 'one\n' });
    SPOILERS[kind](alice.path('.past/cache'));
    expect((await alice.json('status')).changes).toEqual([]);
    SPOILERS[kind](alice.path('.past/state'));
    expect(await alice.attempt('status')).toMatchObject({ error: { code: 'damaged-workdir' } });
  });
});

test.each([
  ['HEAD', 'huge', 'unreadable-input'],
  ['packed-refs', 'huge', 'unreadable-input'],
  ['shallow', 'endless', 'unreadable-input'],
  ['objects/info/alternates', 'a pipe', 'unreadable-input'],
  ['refs/heads/main', 'huge', 'bad-git-ref'],
  ['objects/ce/013625030ba8dba906f756967f9e9ca394464a', 'endless', 'bad-git-object'],
])("Git's %s is refused if it is %s", async (name, kind, code) => {
  const [alice, git] = [await solo(), new GitDesk(scratch())];
  git.write({ file: 'hello\n' });
  await git.git('init', '-b', 'main');
  await git.git('add', '.');
  await git.git('commit', '-m', 'One');
  SPOILERS[kind](git.path(`.git/${name}`));
  expect(await alice.attempt('git', 'import', git.cwd)).toMatchObject({ exit: 2, error: { code } });
});

test.each([
  ['bytes', `secret.txt\n#${'x'.repeat(READ_LIMITS.ignoreFile)}\n`],
  ['patterns', `secret.txt\n${'x\n'.repeat(READ_LIMITS.ignorePatterns)}`],
])('an ignore file with too many %s stops only the adding of files', async (_, text) => {
  const { alice, bob } = await pair({ 'docs/.gitignore': 'secret.txt\n', 'docs/a/kept': 'one\n' });
  await alice.commit({ 'docs/.gitignore': text });
  bob.write({ 'docs/a/secret.txt': 'private\n', 'docs/wanted': 'new\n', outside: 'new\n' });
  await bob.past('update');

  const status = await bob.past('status');
  expect(status.err).toContain('docs/.gitignore');
  expect(status.out).toContain('outside');
  expect(status.out).not.toContain('secret.txt');
  const refusal = { exit: 2, error: { code: 'bad-ignore-file' } };
  expect(await bob.attempt('commit', '-A', '-m', 'All')).toMatchObject(refusal);
  expect(await bob.attempt('add', 'docs')).toMatchObject(refusal);
  await bob.past('add', '--force', 'docs/wanted');
  await bob.past('commit', '-m', 'Add one');

  const { changes } = await bob.commit({ 'docs/.gitignore': 'secret.txt\n' });
  expect(changes.map(({ path }) => path)).toEqual(['docs/.gitignore', 'outside']);
});
