// A USB stick under Linux: no run bits, no symlinks, no case, and names as on Windows.

import { execFileSync } from 'node:child_process';
import { readdirSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { changesIn, commitTree, refused } from '../commands/helpers.ts';
import { Machine } from '../support/machines.ts';
import { scratch } from '../support/scratch.ts';
import { pair } from '../support/team.ts';

function mountExfat(folder: string) {
  const image = join(scratch(), 'exfat.img');
  writeFileSync(image, '');
  truncateSync(image, 2 ** 28);
  execFileSync('mkfs.exfat', [image]);
  execFileSync('mount', ['-t', 'exfat-fuse', '-o', 'loop', image, folder]);
  onTestFinished(() => void execFileSync('umount', ['--lazy', folder]));
}

test('a working directory on exFAT changes only what its user changes', async () => {
  const { team, alice, bob } = await pair({ 'docs/a.txt': 'a\n' });
  await commitTree(alice, { 'run.sh*': 'one\n', link: '-> docs' });
  const stick = bob.at('../stick');
  mountExfat(stick.cwd);
  await stick.past('checkout', await team.url(), '.');
  expect(await changesIn(stick)).toEqual([]);

  stick.write({ 'run.sh': 'two\n', 'docs/New.txt': 'new\n' });
  await stick.past('add', 'DOCS/new.txt');
  await stick.past('rename', 'docs/a.txt', 'DOCS/A.txt');
  await stick.past('rename', 'docs', 'Docs');
  await refused(stick, 'cannot-rename', 'rename', 'run.sh', 'a:b');
  await stick.past('commit', '-m', 'From the stick');
  await alice.past('update');
  expect(alice.tree()).toEqual({
    'Docs/A.txt': 'a\n',
    'Docs/New.txt': 'new\n',
    'run.sh*': 'two\n',
    link: '-> docs',
  });

  await stick.past('update', '-r', 'alice:2');
  expect(readdirSync(stick.path('docs'))).toEqual(['a.txt']);
  expect(readdirSync(stick.cwd)).toContain('docs');
  expect(await changesIn(stick)).toEqual([]);
  await alice.commit({ 'what?': '' });
  await stick.past('sync');
  await refused(stick, 'bad-name', 'update', '-r', 'main');
});

test('a home on exFAT, which holds no socket, still gets a daemon', async () => {
  const root = scratch();
  mountExfat(root);
  const alice = new Machine(root);
  await alice.past('init', '--name', 'alice');
  await alice.upd('start');
  expect(await alice.commit({ a: 'a\n' })).toMatchObject({ version: { name: 'alice:1' } });
  expect(await alice.upd('stop')).toMatchObject({ stopped: true });
  expect(await alice.json('verify')).toMatchObject({ ok: true });
});
