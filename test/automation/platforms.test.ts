// What differs on macOS and Windows, as far as it can be shown by naming another platform.

import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { newSocketPath, socketPath } from '../../src/daemon/home-paths.ts';
import { service } from '../../src/operations/daemon/service.ts';
import { Machine } from '../support/machines.ts';
import { scratch } from '../support/scratch.ts';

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
  expect(service(paths).manager).toBe('windows');
  pretend('freebsd');
  expect(() => service(paths)).toThrow(/neither systemd nor launchd/);
});
