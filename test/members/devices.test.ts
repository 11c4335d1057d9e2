import { describe, expect, test } from 'vitest';
import { HostCalls } from '../../src/replication/host-calls.ts';
import { sendRosterTo } from '../../src/replication/send-logs.ts';
import { openProjectKeys } from '../../src/format/project-keys.ts';
import { Laptops } from '../support/laptops.ts';
import type { Computer } from '../support/team.ts';

const labels = async (computer: Computer) =>
  (await computer.json('device', 'list')).devices.map(({ label }) => label);

/** Bob adds a laptop while alice, the administrator and only host, is away. */
async function bobTwice(...flags: string[]) {
  const { team, alice, others } = await Laptops.of({ 'a.txt': 'a\n' }, ['bob', 'carol'], ...flags);
  const [bob, carol] = others;
  team.closeLid(alice);
  const laptop = await team.joined('laptop', bob, '--device', 'laptop');
  return { team, alice, bob, carol, laptop };
}

describe.each([[[]], [['--private']]])('in a project %j', (flags) => {
  test('a member adds a computer alone, and is one person in log, blame, tags and locks', async () => {
    const { team, alice, bob, carol, laptop } = await bobTwice(...flags);
    expect((await laptop.commit({ 'a.txt': 'b\n' })).version.name).toBe('bob@laptop:1');
    await laptop.past('tag', 'v1');
    await carol.past('update');
    expect((await carol.json('log')).versions[0]).toMatchObject({
      author: 'bob',
      tags: ['bob:v1'],
    });
    expect((await carol.json('annotate', 'a.txt')).lines).toMatchObject([{ author: 'bob' }]);
    expect((await carol.json('cat', '-r', 'bob:v1', 'a.txt')).content).toBe('b\n');
    expect(await bob.attempt('tag', 'v1')).toMatchObject({ error: { code: 'tag-exists' } });
    expect(await labels(bob)).toEqual(['bob', 'laptop']);

    team.openLid(alice);
    expect((await laptop.json('lock', 'a.txt')).locks).toEqual([{ path: 'a.txt', member: 'bob' }]);
    await bob.past('update');
    await bob.commit({ 'a.txt': 'c\n' });
    expect(await bob.json('unlock', 'a.txt')).toMatchObject({ brokeLockOf: null, locks: [] });
    await alice.past('update');
    expect((await alice.json('member', 'list')).members.map(({ name }) => name)).toEqual([
      'alice',
      'bob',
      'carol',
    ]);
    expect(await alice.json('status')).toMatchObject({ members: 3, version: { name: 'bob:1' } });
  });

  test.each(['bob', 'laptop'])(
    'and removes %s alone, which keeps its past and loses its future',
    async (label) => {
      const { team, alice, bob, carol, laptop } = await bobTwice(...flags);
      const [lost, kept] = label === 'bob' ? [bob, laptop] : [laptop, bob];
      await lost.commit({ 'before.txt': '' });
      team.closeLid(lost);
      expect((await kept.json('device', 'remove', label)).devices).toMatchObject([
        { current: true },
      ]);
      await kept.past('update');
      await kept.commit({ 'after.txt': '' });
      await lost.commit({ 'late.txt': '' });

      team.openLid(lost);
      expect((await lost.run('sync')).code).not.toBe(0);
      await carol.past('update');
      expect(Object.keys(carol.tree()).sort()).toEqual(['a.txt', 'after.txt', 'before.txt']);
      if (flags.length > 0) {
        const { keyring } = openProjectKeys(carol.project.roster, [lost.home.identity])!;
        const { records } = carol.project;
        expect(() => keyring.decrypt(records.get(records.frontier()[0]).body, 2)).toThrow(/key/);
      }
      team.openLid(alice);
      await kept.past('sync');
      await alice.past('update');
      expect(alice.tree()).toEqual(carol.tree());
      expect((await lost.run('sync')).err).toMatch(/removed/);
    },
  );
});

test('removing the person removes every computer, also one that the administrator never saw', async () => {
  const { team, alice, bob, carol, laptop } = await bobTwice('--private');
  team.closeLid(bob, carol, laptop);
  team.openLid(alice);
  await alice.past('member', 'remove', 'bob');
  team.openLid(bob, carol, laptop);
  await laptop.run('commit', '-m', 'Late');
  for (const one of [carol, alice]) await one.past('sync');
  const seats = [...alice.project.members.values()].map(({ name, removed }) => [name, !!removed]);
  expect(Object.fromEntries(seats)).toEqual({
    alice: false,
    bob: true,
    carol: false,
    'bob@laptop': true,
  });
  expect(
    openProjectKeys(
      alice.project.roster,
      [bob, laptop].map(({ home }) => home.identity),
    ),
  ).toBeNull();
});

test('a removed computer cannot remove the other in return, or bring in a new one', async () => {
  const { team, bob, carol, laptop } = await bobTwice();
  team.closeLid(bob);
  await laptop.past('device', 'remove', 'bob');
  const thief = bob.project.membership();
  const roster = thief.amended(
    { type: 'revoke', key: laptop.home.identity.key, last: [], keeps: [] },
    {
      type: 'invite',
      key: 'ab'.repeat(32),
      expires: 2 ** 50,
      name: thief.payloads.stored(Buffer.from('x')),
    },
  );
  team.openLid(bob);
  const before = carol.project.roster.id;
  const calls = new HostCalls(bob.world, await bob.home.network(), roster.project, 1000);
  const peer = { key: carol.home.identity.key, contact: null, isMember: true };
  await expect(sendRosterTo(calls, peer, roster.bytes)).rejects.toThrow(/only members/);
  expect(carol.project.roster.id).toBe(before);
});

test("nobody removes another person's computer, their own, or the administrator's", async () => {
  const { team, alice, bob, carol, laptop } = await bobTwice();
  const code = async (who: Computer, label: string) =>
    (await who.attempt('device', 'remove', label)).error.code;
  expect([await code(carol, 'laptop'), await code(laptop, 'laptop')]).toEqual([
    'unknown-device',
    'this-device',
  ]);
  const forged = carol.project
    .membership()
    .amended({ type: 'revoke', key: bob.home.identity.key, last: [], keeps: [] });
  expect(forged.seats.filter(({ removed }) => removed)).toEqual([]);

  team.openLid(alice);
  const desk = await team.joined('desk', alice, '--device', 'desk');
  expect(await code(desk, 'alice')).toBe('is-admin');
  await bob.past('sync');
  expect(await alice.json('member', 'remove', 'bob@laptop')).toMatchObject({ name: 'bob@laptop' });
  expect(await labels(bob)).toEqual(['bob']);
});
