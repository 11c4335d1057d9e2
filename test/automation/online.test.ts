import { expect, test } from 'vitest';
import { Unreachable } from '../../src/transport/network.ts';
import { Laptops } from '../support/laptops.ts';
import { pair, solo } from '../support/team.ts';

const FILES = { 'a.txt': 'a\n' };

/** Runs each command line with --online, and sees that it exits 3 and changes nothing. */
async function allRefused(computer, lines: string[], code: string) {
  const state = async () => {
    const { version, changes, unpublished, fingerprint } = await computer.json('status');
    return [
      version,
      changes,
      unpublished,
      fingerprint,
      computer.project.roster.id,
      computer.tree(),
    ];
  };
  const before = await state();
  for (const line of lines) {
    const { exit, error } = await computer.attempt(...line.split(' '), '--online');
    expect([line, exit, error?.code]).toEqual([line, 3, code]);
  }
  expect(await state()).toEqual(before);
}

test('with too few hosts, --online exits 3 and changes nothing', async () => {
  const { team, alice, bob } = await pair(FILES, { hosts: 3 });
  const url = await team.url();
  team.network.down.add(team.hosts[0].key);
  alice.write({ 'a.txt': 'b\n' });
  expect(await alice.json('--online', 'commit', '-m', 'B')).toMatchObject({ published: true });

  team.network.down.add(team.hosts[1].key);
  alice.write({ 'a.txt': 'c\n' });
  const writing = ['commit -m C', 'tag v1', 'branch side', 'lock a.txt', 'member remove bob'];
  const reading = ['update', 'merge', 'latest', 'sync', 'peers', 'url', 'host list', 'watch'];
  const others = ['host coding 3-of-5', 'verify --hosts', `checkout ${url} ../second`];
  await allRefused(alice, [...writing, ...reading, ...others], 'no-majority');
  expect(alice.exists('../second')).toBe(false);
  expect((await bob.attempt('update', '--online')).exit).toBe(3);
  expect(bob.tree()).toEqual(FILES);
  await alice.past('log', '--online');
  expect((await alice.attempt('log', '--online', '--offline')).exit).toBe(2);
});

test('peers do not stand in for hosts, and no host at all is too few', async () => {
  const { team, alice, others } = await Laptops.of(FILES, ['bob', 'carol']);
  team.closeLid(alice);
  others[0].write({ 'a.txt': 'b\n' });
  await allRefused(others[0], ['commit -m B', 'update', 'invite --device desk'], 'no-hosts');

  const alone = await solo(FILES);
  alone.write({ 'a.txt': 'b\n' });
  await allRefused(alone, ['commit -m B', `member add bob ${others[0].key}`], 'no-hosts');
});

test('a host that fails after the commit is stored leaves it whole, and the exit code 3', async () => {
  const { team, alice } = await pair(FILES);
  const [{ key, service }] = team.hosts;
  team.network.hosts.get(key)!.service = {
    handle: (caller, method, data) =>
      method === 'put'
        ? Promise.reject(new Unreachable('no answer'))
        : service.handle(caller, method, data),
    disconnected() {},
  };
  alice.write({ 'a.txt': 'b\n' });
  expect(await alice.attempt('commit', '-m', 'B', '--online')).toMatchObject({
    exit: 3,
    error: { code: 'no-majority', message: expect.stringContaining('done on this computer') },
    version: { name: 'alice:2' },
    published: false,
  });
  expect(await alice.json('status')).toMatchObject({ changes: [], unpublished: 1, behind: false });
});
