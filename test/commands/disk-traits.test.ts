// Disks that lack something, made by changing the real one's writes. test/system has real ones.

import { chmodSync, truncateSync } from 'node:fs';
import { basename } from 'node:path';
import { expect, test } from 'vitest';
import { realWorld } from '../../src/store/real-world.ts';
import { Team } from '../support/team.ts';
import { arrange, changesIn, commitTree, move, refused } from './helpers.ts';

const real = realWorld.disk;
const failure = (code: string) => Object.assign(new Error(code), { code });

/** Every file has one mode, there are no symlinks, and no name holds a colon. */
const likeFat = (mode: number) => ({
  replaceFile: (path, data, options) => real.replaceFile(path, data, { ...options, mode }),
  createFile(path, data) {
    if (basename(path).includes(':')) throw failure('EINVAL');
    return real.createFile(path, data, mode);
  },
  replaceWithSymlink() {
    throw failure('EPERM');
  },
});

async function withDisk(tree, changed) {
  const team = new Team();
  const alice = await team.found();
  await team.addHosts(1);
  await commitTree(alice, tree);
  const bob = await team.computer('bob', { ...realWorld, disk: { ...real, ...changed } });
  await alice.past('member', 'add', 'bob', bob.key);
  await bob.past('checkout', await team.url(), '.');
  return { alice, bob };
}

test.each([0o644, 0o755])('kinds survive a disk where every mode is %d', async (mode) => {
  const tree = { 'run.sh*': 'one\n', 'a.txt': 'a\n', link: '-> a.txt' };
  const { alice, bob } = await withDisk(tree, likeFat(mode));
  expect(bob.read('link')).toBe('a.txt');
  expect(await changesIn(bob)).toEqual([]);

  bob.write({ 'run.sh': 'two\n', 'a.txt': 'b\n', link: 'run.sh', new: 'new\n' });
  chmodSync(bob.path('new'), mode);
  await bob.commit({ 'a.txt': 'b\n' });
  await alice.past('update');
  const expected = { 'run.sh*': 'two\n', 'a.txt': 'b\n', link: '-> run.sh', new: 'new\n' };
  expect(alice.tree()).toEqual(expected);
});

test('a plain move keeps the kind that the disk cannot show', async () => {
  const tree = { 'a.sh*': 'a\n', 'b.sh*': 'b\n', link: '-> a.sh' };
  const { alice, bob } = await withDisk(tree, likeFat(0o644));
  move(bob, 'a.sh', 'renamed.sh');
  move(bob, 'link', 'pointer');
  move(bob, 'b.sh', 'bin/b.sh');
  await bob.commit({ 'bin/b.sh': 'edited\n' });
  await alice.past('update');
  expect(alice.tree()).toEqual({
    'renamed.sh*': 'a\n',
    'bin/b.sh*': 'edited\n',
    pointer: '-> a.sh',
  });
});

test('a name is refused only if the disk refuses it, and before any file changes', async () => {
  const { alice, bob } = await withDisk({ a: 'a\n', 'aux.c': '' }, likeFat(0o644));
  await alice.commit({ a: 'b\n', 'z:z': '' });
  await bob.past('sync');
  const { error } = await refused(bob, 'bad-name', 'update');
  expect(error.message).toBe('this disk cannot hold the name z:z');
  await refused(bob, 'cannot-rename', 'rename', 'a', 'c:d/a');
});

test('on a disk that has them, a change of kind is a change', async () => {
  const { bob } = await withDisk({ 'run.sh*': 'one\n', link: '-> run.sh' }, {});
  arrange(bob, { 'run.sh': 'one\n', link: 'run.sh' });
  expect(await changesIn(bob)).toEqual(['modified link', 'modified run.sh']);
});

test.each([
  ['its start', (path) => truncateSync(path, 5), {}],
  ['zeros', (path) => [5, 12].forEach((size) => truncateSync(path, size)), {}],
  [
    'an edit',
    (path) => real.createFile(`${path}~`, Buffer.from('mine'), 0o644),
    { 'b~saved': 'mine' },
  ],
])('a file left by a kill is saved only if it holds work: %s', async (what, tear, kept) => {
  let [armed, dead] = [false, false];
  const { alice, bob } = await withDisk(
    { a: 'a\n' },
    {
      createFile(path, data, mode) {
        const made = real.createFile(path, data, mode);
        if (!armed) return made;
        tear(path);
        if (what === 'an edit') real.rename(`${path}~`, path);
        dead = true;
        throw failure('EIO');
      },
      replaceFile: (...args: Parameters<typeof real.replaceFile>) =>
        dead ? Promise.reject(failure('EIO')) : real.replaceFile(...args),
    },
  );
  await alice.commit({ b: 'a whole line' });
  armed = true;
  expect((await bob.run('update')).code).not.toBe(0);
  armed = dead = false;
  expect((await bob.past('status')).err).toContain('cut short');
  expect(bob.tree()).toEqual({ a: 'a\n', b: 'a whole line', ...kept });
});
