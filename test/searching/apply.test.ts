import { chmodSync, renameSync, symlinkSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { plainRepository } from '../git/git-user.ts';
import type { Desk } from '../support/desk.ts';
import { solo } from '../support/team.ts';
import { imported } from './imported.ts';

const numbers = (from: number) => Array.from({ length: 40 }, (_, n) => `${from + n}\n`).join('');
const BINARY = `\0${numbers(7000).repeat(9)}`;
const FILES = {
  long: numbers(0),
  'old/moved': numbers(100),
  'with space': 'no end',
  'naïve "q"': Buffer.from('caf\xe9\r\n', 'latin1'),
  'data.bin': BINARY,
  becomes: 'a file\n',
  run: 'x\n',
  hollow: '',
};

function change(desk: Desk) {
  for (const name of ['becomes', 'hollow']) desk.delete(name);
  desk.write({
    'becomes/folder': 'inside\n',
    'new empty': '',
    'new.bin': '\0\x01',
    copy: numbers(0),
  });
  desk.write({ long: numbers(0).replace('3\n', 'three\n').replace('30\n', '30\nmore\n') });
  desk.write({
    'with space': 'an end\n',
    'naïve "q"': Buffer.from('th\xe9\r\n', 'latin1'),
    'data.bin': `${BINARY}!`,
  });
  renameSync(desk.path('old/moved'), desk.path('here'));
  desk.delete('old');
  chmodSync(desk.path('run'), 0o755);
  symlinkSync('long', desk.path('link'));
}

function saved(desk: Desk, patch: string | Uint8Array) {
  writeFileSync(desk.path('../patch'), patch);
  return '../patch';
}

test("every kind of change in Git's patches and our own applies, reverses and is undone", async () => {
  const repo = await plainRepository();
  await repo.save(FILES);
  const alice = await imported(repo);
  const before = alice.tree();
  change(repo);
  await repo.save({ run: 'x\n' });
  const patches = [];
  for (const words of ['diff HEAD~', 'diff -C HEAD~', 'diff -U0 HEAD~', 'format-patch --stdout -1'])
    patches.push((await repo.run(...words.split(' '), '--binary')).bytes);
  await alice.past('apply', saved(alice, patches[0]));
  patches.push((await alice.past('diff', '--binary')).bytes);
  await alice.past('undo');

  for (const patch of patches) {
    await alice.past('apply', '--check', saved(alice, patch));
    expect(alice.tree()).toEqual(before);
    await alice.past('apply', '../patch');
    expect(alice.tree()).toEqual(repo.tree());
    await alice.past('apply', '-R', '../patch');
    expect(alice.tree()).toEqual(before);
    await alice.past('undo');
    await alice.past('undo');
    expect((await alice.json('status')).changes).toEqual([]);
  }
});

const EDIT = '--- a/long\n+++ b/long\n@@ -5,3 +5,3 @@\n 4\n-5\n+five\n 6\n';
const creating = (path: string) => `--- /dev/null\n+++ b/${path}\n@@ -0,0 +1 @@\n+x\n`;

test('a hunk is found where it has moved to, among uncommitted edits', async () => {
  const alice = await solo({ long: numbers(0) });
  alice.write({ long: `first\n${numbers(0)}` });
  await alice.past('apply', saved(alice, EDIT));
  expect(alice.read('long')).toBe(`first\n${numbers(0).replace('5\n', 'five\n')}`);
});

test('a patch with one bad part changes nothing, here or outside', async () => {
  const alice = await solo({ long: numbers(0) });
  symlinkSync('..', alice.path('tracked'));
  await alice.past('add', 'tracked');
  symlinkSync('..', alice.path('untracked'));
  alice.write({ mine: 'mine' });
  const before = alice.tree();
  const link =
    'diff --git a/l b/l\nnew file mode 120000\n' +
    creating('l').replace('+x', '+..\n\\ No newline');
  for (const [bad, code] of [
    [EDIT, 'patch-failed'],
    [creating('long'), 'patch-failed'],
    [creating('mine'), 'in-the-way'],
    [creating('../out'), 'bad-path'],
    [creating('/out'), 'bad-path'],
    [creating('.past/out'), 'bad-path'],
    [creating('.GIT/hooks/out'), 'bad-path'],
    [creating('tracked/out'), 'patch-failed'],
    [creating('untracked/out'), 'in-the-way'],
    [link + creating('l/out'), 'patch-failed'],
    [EDIT.slice(0, -3), 'bad-patch'],
    [`${creating('new')}+uncounted\n`, 'bad-patch'],
    [
      'diff --git a/b b/b\nnew file mode 100644\nBinary files /dev/null and b/b differ\n',
      'patch-failed',
    ],
  ]) {
    expect((await alice.attempt('apply', saved(alice, EDIT + bad))).error?.code, bad).toBe(code);
    expect([alice.tree(), alice.exists('../out')]).toEqual([before, false]);
  }
  expect((await alice.attempt('apply', 'long')).error.code).toBe('bad-patch');
});
