import { expect, test } from 'vitest';
import { noise } from '../support/noise.ts';
import { pair, solo } from '../support/team.ts';

const FILES = { 'a.txt': 'one\ntwo\nthree\nfour\n' };

async function verdict(member, ...flags: string[]) {
  const { exit, ok, failed, unknown } = await member.attempt('check', ...flags);
  expect(ok).toBe(exit === 0);
  return [exit, failed, unknown];
}

test('each check fails for its own reason, and only when it is asked for', async () => {
  const { alice, bob } = await pair(FILES);
  expect(await verdict(bob)).toEqual([0, [], []]);

  bob.write({ 'new.txt': 'new\n' });
  expect(await verdict(bob)).toEqual([1, ['clean'], []]);
  expect(await verdict(bob, '--no-forks', '--published', '--up-to-date')).toEqual([0, [], []]);
  expect((await bob.run('check', '--clean')).out).toMatch(
    /^failed clean: new.txt is not committed/,
  );

  await bob.commit({ 'new.txt': 'new\n' }, '--offline');
  expect(await verdict(bob)).toEqual([1, ['published'], []]);
  expect(await verdict(alice)).toEqual([0, [], []]);

  await alice.commit({ 'a.txt': 'ONE\n' });
  await bob.past('sync');
  expect(await verdict(alice)).toEqual([1, ['no-forks'], []]);

  await bob.past('merge');
  expect(await verdict(bob, '--clean')).toEqual([1, ['clean'], []]);
  await bob.past('commit', '-m', 'Merge');
  expect(await verdict(alice)).toEqual([1, ['up-to-date'], []]);
  await alice.past('update');
  expect(await verdict(alice)).toEqual([0, [], []]);

  await alice.past('update', '-r', 'alice:1', 'a.txt');
  expect(await verdict(alice, '--up-to-date')).toEqual([1, ['up-to-date'], []]);
});

test('it never passes on stale knowledge', async () => {
  const { team, bob } = await pair(FILES, { hosts: 3 });
  const news = ['no-forks', 'published', 'up-to-date'];
  expect(await verdict(bob, '--offline')).toEqual([3, [], news]);

  team.network.down.add(team.hosts[0].key);
  expect(await verdict(bob)).toEqual([0, [], []]);
  team.network.down.add(team.hosts[1].key);
  for (const name of news) expect(await verdict(bob, `--${name}`)).toEqual([3, [], [name]]);
  expect((await bob.attempt('check')).error.code).toBe('no-majority');

  const asked = team.network.requests.length;
  expect(await verdict(bob, '--clean')).toEqual([0, [], []]);
  expect(team.network.requests).toHaveLength(asked);

  await bob.commit({ 'b.txt': 'b\n' });
  expect(await verdict(bob, '--published')).toEqual([1, ['published'], []]);
  expect(await verdict(bob)).toEqual([3, ['published'], ['no-forks', 'up-to-date']]);
});

test('a newer version whose blocks cannot be had leaves it unsure', async () => {
  const { team, alice, bob } = await pair(FILES);
  await alice.commit({ 'big.bin': noise(100_000) });
  const host = team.network.hosts.get(team.hosts[0].key)!;
  const { service } = host;
  host.service = {
    handle: (caller, method, data) =>
      method === 'news' ? service.handle(caller, method, data) : Promise.resolve(noise(8)),
  };
  expect(await verdict(bob, '--up-to-date')).toEqual([3, [], ['up-to-date']]);
});

test('an empty outbox does not pass once the hosts have lost the commits', async () => {
  const { team, alice } = await pair(FILES);
  const fresh = await team.spareHost();
  await alice.past('host', 'add', fresh.address, '--offline');
  await alice.past('host', 'remove', team.hosts[0].address, '--offline');
  expect(await verdict(alice, '--published')).toEqual([1, ['published'], []]);
  await alice.past('sync');
  expect(await verdict(alice, '--published')).toEqual([0, [], []]);
});

test('with no hosts there is no news to miss, and nothing is published', async () => {
  expect(await verdict(await solo(FILES))).toEqual([1, ['published'], []]);
});
