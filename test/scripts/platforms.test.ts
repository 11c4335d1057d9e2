// What differs on macOS and Windows, as far as it can be shown by naming another platform.

import { spawnSync } from 'node:child_process';
import { chmodSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { newSocketPath, socketPath } from '../../src/daemon/home-paths.ts';
import { service } from '../../src/operations/service.ts';
import { realWorld } from '../../src/store/real-world.ts';
import { Machine } from '../support/machines.ts';
import { scratch } from '../support/scratch.ts';
import { Team } from '../support/team.ts';

function pretend(platform: string) {
  const real = process.platform;
  Object.defineProperty(process, 'platform', { value: platform });
  onTestFinished(() => void Object.defineProperty(process, 'platform', { value: real }));
}

test('a home too deep for a socket address still gets a daemon', async () => {
  const alice = new Machine(join(scratch(), 'é'.repeat(60)));
  expect(Buffer.byteLength(await socketPath(alice.home))).toBeLessThan(104);
  const { pid } = await alice.upd('start');
  expect(await alice.upd('status')).toMatchObject({ running: true, pid });
  expect(await alice.upd('stop')).toMatchObject({ stopped: true });
});

test('on Windows each daemon has a new pipe, which is trusted only while it lives', async () => {
  const home = scratch();
  const dead = spawnSync(process.execPath, ['-v']).pid;
  pretend('win32');
  const [first, second] = [await newSocketPath(home), await newSocketPath(home)];
  expect(second).toMatch(/^\\\\\.\\pipe\\pastwatch-/);
  expect(second).not.toBe(first);
  expect(await socketPath(home)).toBe(second);

  const note = join(home, 'upd.pipe');
  writeFileSync(note, readFileSync(note, 'utf8').replace(/^\d+/, String(dead)));
  expect(await socketPath(home)).not.toBe(second);
});

test('each system gets its own kind of service', () => {
  const paths = { home: '/home', node: '/node', upd: '/upd.js' };
  pretend('darwin');
  expect(service(paths).manager).toBe('launchd');
  pretend('win32');
  expect(() => service(paths)).toThrow(/neither systemd nor launchd/);
});

test('run bits and symlinks survive a commit from a disk that has neither', async () => {
  const team = new Team();
  const alice = await team.found();
  await team.addHosts(1);
  alice.write({ 'run.sh': 'one\n', 'docs/a.txt': 'a\n' });
  chmodSync(alice.path('run.sh'), 0o755);
  symlinkSync('docs/a.txt', alice.path('link'));
  await alice.past('commit', '-A', '-m', 'First');

  const replaceWithSymlink = () => {
    throw Object.assign(new Error('not permitted'), { code: 'EPERM' });
  };
  const disk = { ...realWorld.disk, replaceWithSymlink };
  const bob = await team.computer('bob', { ...realWorld, disk });
  await alice.past('member', 'add', 'bob', bob.key);
  pretend('win32');
  await bob.past('checkout', await team.url(), '.');
  chmodSync(bob.path('run.sh'), 0o644);
  expect(bob.tree().link).toBe('docs/a.txt');
  expect((await bob.json('status')).changes).toEqual([]);
  await bob.commit({ 'run.sh': 'two\n' });

  await alice.past('update');
  expect(alice.tree()).toEqual({ 'run.sh*': 'two\n', link: '-> docs/a.txt', 'docs/a.txt': 'a\n' });
  await alice.commit({ 'aux.c': '' });
  expect((await bob.attempt('update')).error.message).toMatch(/Windows cannot hold the name aux.c/);
});
