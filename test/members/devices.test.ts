import { describe, expect, test } from 'vitest';
import { HostCalls } from '../../src/replication/host-calls.ts';
import { sendRosterTo } from '../../src/replication/send-logs.ts';
import { formatUrl, parseProject } from '../../src/format/text-forms.ts';
import { consentOf } from '../../src/format/amendment.ts';
import { invitationKey } from '../../src/format/invitation-code.ts';
import { openProjectKeys } from '../../src/format/project-keys.ts';
import { gitOn } from '../git/git-user.ts';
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
      ...consentOf(invitationKey(Buffer.alloc(16)), team.projectId, thief.key),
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

test('a computer that a peer tells of its removal stops serving, and blames nothing', async () => {
  const { team, bob, laptop } = await bobTwice('--private');
  team.closeLid(laptop);
  await bob.past('device', 'remove', 'laptop');
  team.openLid(laptop);
  const calls = new HostCalls(bob.world, await bob.home.network(), team.projectId, 1000);
  const peer = { key: laptop.home.identity.key, contact: null, isMember: true };
  await expect(sendRosterTo(calls, peer, bob.project.roster.bytes)).rejects.toThrow(/only members/);
  expect((await laptop.run('sync', '--offline')).err).toMatch(/was removed/);
});

describe('a computer that the administrator has not signed yet', () => {
  test('uses Git, and passes its work on in a bundle', async () => {
    const { team, alice, bob, carol, laptop } = await bobTwice('--private');
    team.closeLid(bob, carol);
    const url = formatUrl({
      project: team.projectId,
      contacts: [{ address: '127.0.0.1', port: 6001 }],
    });
    const clone = await (await gitOn(laptop)).clone(url, 'clone');
    await clone.save({ 'b.txt': 'b\n' });
    await clone.git('push', '-q');
    const { file } = await laptop.json('bundle', 'create', '../work.bundle');
    await alice.past('bundle', 'apply', file);
    expect((await alice.json('update')).version.name).toBe('bob@laptop:1');
    expect(alice.read('b.txt')).toBe('b\n');
  });

  test('rebuilds its store, and is handed the project', async () => {
    const { team, alice, carol, laptop } = await bobTwice('--private');
    const { id } = (await laptop.commit({ 'b.txt': 'b\n' })).version;
    await laptop.project.change(({ tables }) => tables.versions.delete(id));
    expect((await laptop.json('verify', '--repair', '--offline')).repaired).not.toEqual([]);
    team.openLid(alice);
    await alice.past('sync');
    await alice.past('admin', 'transfer', 'bob@laptop');
    const dave = await team.joined('dave', laptop, 'dave');
    await carol.past('update');
    expect([dave.read('b.txt'), carol.read('b.txt')]).toEqual(['b\n', 'b\n']);
  });

  test('starts a successor that the others join', async () => {
    const { team, alice, carol, laptop } = await bobTwice('--private');
    await laptop.commit({ 'b.txt': 'b\n' });
    const { project } = await laptop.json('admin', 'succeed');
    const host = await team.spareHost();
    await host.service.allowed.add(parseProject(project));
    await laptop.past('host', 'add', host.address);
    await laptop.past('host', 'remove', alice.key);
    await laptop.commit({ 'c.txt': 'c\n' });
    expect(await carol.json('admin', 'succeed', (await laptop.json('url')).url)).toMatchObject({
      admin: 'bob@laptop',
      left: [],
    });
    await carol.past('update');
    expect(carol.tree()).toEqual(laptop.tree());
  });
});

test('a computer with no room left to replace an exposed key says so when it commits', async () => {
  const { bob, carol, laptop, team } = await bobTwice('--private');
  await bob.past('sync');
  team.closeLid(carol, laptop);
  const revoke = (key: string) => ({ type: 'revoke', key, last: [], keeps: [] });
  const filling = (count: number) =>
    Array.from({ length: count }, (_, n) => revoke(n.toString(16).padStart(64, '0')));
  const fillUp = (count: number) => {
    try {
      return bob.project.membership().amended(revoke(laptop.home.identity.key), ...filling(count));
    } catch (error) {
      if (error.code !== 'too-many-changes') throw error;
      return fillUp(count - 1);
    }
  };
  await bob.project.adoptRoster(() => fillUp(200));
  bob.write({ 'a.txt': 'b\n' });
  expect((await bob.past('commit', '-m', 'Exposed')).err).toMatch(/key could not be replaced/);
});
