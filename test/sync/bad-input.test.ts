import { expect, test } from 'vitest';
import { noise } from '../support/noise.ts';
import { pair } from '../support/team.ts';

const mistyped = (text: string) =>
  `${text.slice(0, -9)}${text.at(-9) === 'a' ? 'b' : 'a'}${text.slice(-8)}`;

test('a wrong URL, key, name or host is explained, and changes nothing', async () => {
  const { team, alice, bob } = await pair({ 'a.txt': 'a\n' });
  const [url, stranger] = [await team.url(), await team.computer('stranger')];
  const project = url.split('/').at(-1)!;
  const roster = alice.project.roster.id;
  const cases = [
    [stranger, ['checkout', mistyped(url)], 2, /mistyped/],
    [stranger, ['checkout', url.slice(0, -3)], 2, /53 characters/],
    [stranger, ['checkout', url.replace('past:', 'https:')], 2, /not a Pastwatch URL/],
    [stranger, ['checkout', url.replace('5001', '5999')], 3, /5999/],
    [stranger, ['checkout', url.replace('127.0.0.1', '127.0.1')], 2, /not an address/],
    [stranger, ['checkout', project], 2, /does not have that project/],
    [stranger, ['status'], 2, /not in a Pastwatch working directory/],
    [stranger, ['init', '--name', 'a b'], 2, /must start with a letter/],
    [alice, ['init'], 2, /already a working directory/],
    [alice, ['member', 'add', 'carol', mistyped(stranger.key)], 2, /mistyped/],
    [alice, ['member', 'add', 'carol', project], 2, /it is a project id/],
    [alice, ['member', 'add', 'Bob', stranger.key], 2, /name bob is taken/],
    [alice, ['member', 'add', 'carol', bob.key], 2, /belongs to bob/],
    [alice, ['member', 'add', 'bob', bob.key, '--read-only'], 2, /can already commit/],
    [alice, ['member', 'remove', 'bbo'], 2, /not a member/],
    [alice, ['member', 'remove', 'alice'], 2, /is the administrator/],
    [alice, ['member', 'remove', 'bob', '--after', 'alice:1'], 2, /not by bob/],
    [alice, ['admin', 'succeed'], 2, /no successor is needed/],
    [alice, ['host', 'add', '127.0.0.1:5001'], 2, /does not start with a key/],
    [alice, ['host', 'add', `${stranger.key}@127.0.0.1:5999`], 3, /could not be reached/],
    [bob, ['member', 'add', 'carol', stranger.key], 4, /only the project's administrator/],
    [bob, ['member', 'remove', 'alice'], 4, /only the project's administrator/],
    [bob, ['admin', 'transfer', 'bob'], 4, /only the project's administrator/],
  ] as const;
  for (const [who, args, exit, message] of cases) {
    expect(await who.attempt(...args), args.join(' ')).toMatchObject({
      exit,
      error: { message: expect.stringMatching(message), hint: expect.stringMatching(/\w/) },
    });
  }
  expect(alice.project.roster.id).toBe(roster);
  expect(stranger.tree()).toEqual({});
  expect(await stranger.home.store.projectIds()).toEqual([]);
});

test('with no host up, commands warn and go on, and only sync fails', async () => {
  const { team, alice, bob } = await pair({ 'a.txt': 'a\n' });
  team.network.down.add(team.hosts[0].key);
  alice.write({ 'a.txt': 'b\n' });
  expect((await alice.past('commit', '-m', 'Alone')).err).toMatch(/no host answered/);
  expect((await bob.past('update')).err).toMatch(/no host answered/);
  expect(await alice.attempt('sync')).toMatchObject({ exit: 3, unpublished: 1 });

  team.network.down.clear();
  expect(await alice.json('sync')).toMatchObject({ published: 1, unpublished: 0 });
  expect(await bob.json('sync')).toMatchObject({ received: 1 });
});

test.each([1, 2, 8])('a project works with %i hosts', async (hosts) => {
  const { alice, bob } = await pair({ 'large.bin': noise(2_500_000) }, { hosts });
  expect(await bob.commit({ 'more.bin': noise(1_500_000, 1) })).toMatchObject({ published: true });
  await alice.past('update');
  expect(alice.tree()).toEqual(bob.tree());
  expect(await alice.json('verify', '--hosts')).toMatchObject({ ok: true, underReplicated: 0 });
});
