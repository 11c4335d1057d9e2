// A USB stick under Linux: no run bits, no symlinks, no case, and names as on Windows.

import { execFileSync, spawnSync } from 'node:child_process';
import { readdirSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { changesIn, commitTree, refused } from '../commands/helpers.ts';
import { Machine, machine } from '../support/machines.ts';
import { noise } from '../support/noise.ts';
import { scratch } from '../support/scratch.ts';
import { pair } from '../support/team.ts';

function mountExfat(folder: string) {
  const image = join(scratch(), 'exfat.img');
  writeFileSync(image, '');
  truncateSync(image, 2 ** 28);
  execFileSync('mkfs.exfat', [image]);
  execFileSync('mount', ['-t', 'exfat-fuse', '-o', 'loop', image, folder]);
  const unplug = () => void spawnSync('umount', ['--lazy', folder]);
  onTestFinished(unplug);
  const driver = () =>
    Number(execFileSync('pgrep', ['-f', `^\\S*mount.exfat-fuse \\S+ ${folder}( |$)`]));
  return { unplug, driver };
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

test('a stick carries a project, and is a host that is down while it hangs or is unplugged', async () => {
  const [alice, bob, mountPoint] = [machine(), machine(), scratch()];
  const stick = mountExfat(mountPoint);
  await alice.past('init', '--name', 'alice');
  await alice.commit({ 'big.bin': noise(50_000) });
  await alice.past('host', 'add', `folder:${mountPoint}`);
  await bob.past('checkout', `folder:${mountPoint}`, '.');
  expect(bob.tree()).toEqual(alice.tree());

  // Every call on the mount now blocks, as on a share whose server has gone.
  const driver = stick.driver();
  process.kill(driver, 'SIGSTOP');
  alice.env.PAST_TIMEOUT = '1';
  const whileHung = await alice
    .commit({ 'a.txt': 'a\n' })
    .finally(() => process.kill(driver, 'SIGCONT'));
  expect(whileHung).toMatchObject({ published: false });
  alice.env.PAST_TIMEOUT = '10';
  await alice.past('sync');
  await bob.past('update');
  expect(bob.read('a.txt')).toBe('a\n');

  stick.unplug();
  expect(await alice.commit({ 'more.bin': noise(50_000, 1) })).toMatchObject({ published: false });
  expect(readdirSync(mountPoint)).toEqual([]);
});
