// Reaching hosts, as the real programs do it.

import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { eventually, hostedProject, machine } from '../support/machines.ts';
import { deadContact } from './networks.ts';

const addressOf = (host: string) => host.split('@')[1];

async function failure(computer, ...args: string[]) {
  const { code, out } = await computer.spawn('upd', ['--json', ...args]).done;
  return { exit: code, ...JSON.parse(out).error };
}

test('a commit goes on with no host, and the daemon sends it when one is back', async () => {
  const { alice, hosts } = await hostedProject({ 'a.txt': 'one\n' }, 1);
  await hosts[0].kill();
  alice.env.PAST_TIMEOUT = '1';
  alice.write({ 'a.txt': 'two\n' });
  expect((await alice.past('commit', '-m', 'Two')).err).toMatch(/no host answered/);

  alice.env.PAST_TIMEOUT = undefined;
  await alice.upd('start');
  const log = async () => (await alice.upd('log')).lines.join('\n');
  await eventually('a failed attempt', async () => /no answer/.test(await log()));
  expect((await hosts[0].upd('start')).host).toBe(hosts[0].host);
  await eventually('the commit to be sent', async () => /published 1 record/.test(await log()));
});

test('a project outlives every address in its URL', async () => {
  const { alice, hosts, url } = await hostedProject({ 'a.txt': 'one\n' }, 2);
  const bob = machine();
  await bob.past('checkout', url, '.');

  // Each moves while the other can still be found, and nobody changes the roster.
  for (const host of hosts) {
    const moved = (await host.upd('start', '--host', 'localhost:0')).host;
    expect(url).not.toContain(`:${addressOf(moved).split(':')[1]}`);
    await eventually('both members to find it', async () => {
      const lists = await Promise.all([alice, bob].map((one) => one.json('host', 'list')));
      return lists.every((list) => list.hosts.every(({ reachable }) => reachable));
    });
  }
  expect((await alice.commit({ 'a.txt': 'two\n' })).published).toBe(true);
  await bob.past('update');
  expect(bob.read('a.txt')).toBe('two\n');
});

test("a host behind NAT joins a project through its administrator's own host", async () => {
  const [alice, hidden] = [machine(), machine()];
  await alice.past('init', '--name', 'alice');
  const { url } = await alice.json('share', '--at', '127.0.0.1:0');
  await hidden.upd('allow', url);
  expect(await failure(hidden, 'start', '--behind-nat')).toMatchObject({
    exit: 2,
    code: 'no-contact',
  });
  expect(existsSync(join(hidden.home, 'host', 'settings.json'))).toBe(false);

  const { host } = await hidden.upd('start', '--behind-nat', '--join', url);
  const { hosts } = await alice.json('host', 'add', host);
  expect(hosts).toContainEqual(expect.objectContaining({ host, reachable: true }));

  await hidden.upd('stop');
  expect((await hidden.upd('start')).host).toBe(host);
});

test('a remembered address that the computer has lost is explained, and can be dropped', async () => {
  const computer = machine();
  mkdirSync(join(computer.home, 'host'), { recursive: true });
  const settings = JSON.stringify({ format: 1, address: '192.0.2.7:4780' });
  writeFileSync(join(computer.home, 'host', 'settings.json'), settings);
  expect(await failure(computer, 'start')).toMatchObject({
    exit: 2,
    hint: expect.stringContaining('--no-host'),
  });
  expect(await computer.upd('start', '--no-host')).toMatchObject({ running: true, host: null });
});

test('a port in use, or a wrong flag, leaves a running host where it was', async () => {
  const computer = await machine().startHost();
  const { port } = await deadContact();
  for (const [flags, exit, code] of [
    [['--host', `127.0.0.1:${port}`], 5, 'port-in-use'],
    [['--host', '127.0.0.1', '--behind-nat'], 2, 'wrong-call'],
    [['--bind', '127.0.0.1'], 2, 'wrong-call'],
    [['--host', '127.0.0.1', '--bind', 'everything'], 2, 'bad-address'],
    [['--join', '127.0.0'], 2, 'bad-address'],
  ]) {
    expect(await failure(computer, 'start', ...flags)).toMatchObject({ exit, code });
  }
  expect((await computer.upd('status')).host).toBe(computer.host);
  expect((await computer.upd('start', '--no-host')).host).toBe(null);
});
