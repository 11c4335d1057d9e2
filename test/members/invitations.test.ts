import { describe, expect, test } from 'vitest';
import { consentOf, signAmendment } from '../../src/format/amendment.ts';
import { UnknownKey } from '../../src/format/keyring.ts';
import { invitationKey, parseCode } from '../../src/format/invitation-code.ts';
import { Membership } from '../../src/format/membership.ts';
import { openProjectKeys } from '../../src/format/project-keys.ts';
import { Payloads } from '../../src/format/payload.ts';
import { rosterFormat, withAmendments } from '../../src/format/signed-roster.ts';
import { realWorld } from '../../src/store/real-world.ts';
import { sendRosterTo } from '../../src/replication/send-logs.ts';
import { HostCalls } from '../../src/replication/host-calls.ts';
import { Laptops, listening } from '../support/laptops.ts';
import { type Computer, pair } from '../support/team.ts';

const FILES = { 'a.txt': 'a\n' };
const names = async (computer: Computer) =>
  (await computer.json('member', 'list')).members.map(({ name }) => name);
const keyOf = (code: string) => invitationKey(parseCode([code]).code.secret);
const newestRecord = ({ project: { records } }: Computer) => records.get(records.frontier()[0]);

/** Alice's project is on a host that stays up, and she has made a code for bob. */
async function withHost(...flags: string[]) {
  const team = new Laptops();
  const alice = await listening(await team.found(FILES, ...flags));
  const [host] = await team.addHosts(1);
  await team.answerInvitations(host);
  return { team, alice, host, code: (await alice.json('invite', 'bob')).code as string };
}

describe.each([[[]], [['--private']]])('a project %j', (flags) => {
  test('is joined with one code, which makes the inviter its host', async () => {
    const { alice, others } = await Laptops.of(FILES, ['bob'], ...flags);
    const [bob] = others;
    expect(bob.tree()).toEqual(FILES);
    expect(await bob.commit({ 'a.txt': 'b\n' })).toMatchObject({
      version: { name: 'bob:1' },
      published: true,
    });
    await alice.past('update');
    expect(alice.read('a.txt')).toBe('b\n');
    expect(await names(alice)).toEqual(['alice', 'bob']);
    expect(await alice.json('invite', '--list')).toEqual({ invitations: [] });
    for (const one of [alice, bob])
      expect(await one.json('verify')).toMatchObject({ ok: true, setAside: [] });
  });

  test('is joined while the inviter is away, and everyone ends with one roster', async () => {
    const { team, alice, code } = await withHost(...flags);
    const carol = await team.joined('carol', alice, 'carol');
    team.closeLid(alice);
    const bob = await team.laptop('bob');
    expect(await bob.json('join', code, '.')).toMatchObject({ name: 'bob', directory: bob.cwd });
    expect((await bob.commit({ 'b.txt': 'b\n' })).published).toBe(true);
    await carol.past('update');
    await carol.commit({ 'c.txt': 'c\n' });

    team.openLid(alice);
    for (const one of [alice, bob, carol]) await one.past('update');
    expect(alice.project.roster.amendments).toEqual([]);
    for (const one of [bob, carol]) {
      expect(one.tree()).toEqual(alice.tree());
      expect(one.project.roster.id).toBe(alice.project.roster.id);
    }
    expect(Object.keys(alice.tree())).toHaveLength(3);
  });
});

test('two who race on one code end as one member and one refusal', async () => {
  const { team, alice, code } = await withHost('--private');
  team.closeLid(alice);
  const racers = [await team.laptop('one'), await team.laptop('two')];
  const outcomes = await Promise.all(racers.map((one) => one.attempt('join', code, '.')));
  expect(outcomes.map(({ exit, error }) => [exit, error?.code]).sort()).toEqual([
    [0, undefined],
    [4, 'code-used'],
  ]);
  const loser = racers[outcomes.findIndex(({ exit }) => exit !== 0)];
  expect([loser.tree(), await loser.home.store.projectIds()]).toEqual([{}, []]);
  team.openLid(alice);
  await alice.past('sync');
  expect([...alice.project.members.values()].map(({ name }) => name)).toEqual(['alice', 'bob']);
});

test('if they reach different computers, the earlier keeps the seat and the later is told', async () => {
  const { team, alice, others } = await Laptops.of(FILES, ['carol', 'dave']);
  const [carol, dave] = others;
  const { code } = await alice.json('invite', 'bob');
  for (const one of others) await one.past('sync');
  const [first, second] = [await team.laptop('first'), await team.laptop('second')];
  team.closeLid(alice, dave, second);
  await first.past('join', code, '.');
  await first.commit({ 'first.txt': '' });
  team.openLid(dave, second);
  team.closeLid(carol, first);
  await second.past('join', code, '.');
  await second.commit({ 'second.txt': '' });

  team.openLid(carol, first);
  for (const one of [carol, dave, first, second]) await one.run('sync');
  team.openLid(alice);
  for (const one of [carol, dave, alice, first]) await one.past('sync');
  await alice.past('update');
  expect(alice.tree()).toEqual({ ...FILES, 'first.txt': '' });
  expect(await names(alice)).toEqual(['alice', 'carol', 'dave', 'bob']);
  expect((await second.run('sync')).err).toMatch(/was removed/);
});

test('a used code opens nothing that is committed after the join', async () => {
  const { team, alice, code } = await withHost('--private');
  team.closeLid(alice);
  const bob = await team.laptop('bob');
  await bob.past('join', code, '.');
  const readWithCode = (computer: Computer) => {
    const keys = openProjectKeys(computer.project.roster, [keyOf(code)]);
    if (!keys) throw new UnknownKey('');
    return new Payloads(keys.keyring, realWorld.randomBytes).open(newestRecord(computer).body);
  };
  expect(readWithCode(bob).length).toBeGreaterThan(0);
  await bob.commit({ 'b.txt': 'b\n' });
  expect(() => readWithCode(bob)).toThrow(UnknownKey);
  team.openLid(alice);
  await alice.past('update');
  await alice.commit({ 'c.txt': 'c\n' });
  expect(() => readWithCode(alice)).toThrow(UnknownKey);
});

test('a host takes no second claim from a stranger, however early it says it is', async () => {
  const { team, alice, host, code } = await withHost();
  team.closeLid(alice);
  const [bob, mallory] = [await team.laptop('bob'), await team.laptop('mallory')];
  await bob.past('join', code, '.');
  const { roster } = bob.project;
  const { identity, world } = mallory.home;
  const claim = signAmendment(keyOf(code), roster.project, {
    type: 'claim',
    ...consentOf(identity, roster.project, keyOf(code).key),
    time: 0,
  });
  const forged = withAmendments(roster, [...roster.amendments, claim]);
  expect(new Membership(forged, mallory.home.store.context.holder).own?.name).toBe('bob');
  const calls = new HostCalls(world, await mallory.home.network(), roster.project, 1000);
  await sendRosterTo(calls, roster.hosts[0], forged.bytes);
  expect(host.service.accepted(roster.project)!.project.roster!.id).toBe(roster.id);
});

test('a code stops working when it is revoked, replaced or too old', async () => {
  const { team, alice, code } = await withHost('--private');
  const bob = await team.laptop('bob');
  const refusal = async (one: string) => (await bob.attempt('join', one, '.')).error.code;
  const again = await alice.run('invite', 'bob', '--json');
  expect(again.err).toMatch(/earlier code for bob no longer works/);
  expect(await refusal(code)).toBe('code-revoked');
  expect(await alice.json('invite', '--revoke', 'bob')).toMatchObject({
    invitations: [],
    published: true,
  });
  expect(await refusal(JSON.parse(again.out).code)).toBe('code-revoked');

  const brief = (await alice.json('invite', 'bob', '--expires', '0')).code;
  expect(await refusal(brief)).toBe('code-expired');
  expect((await alice.json('invite', '--list')).invitations).toMatchObject([
    { name: 'bob', expired: true },
  ]);
  expect(openProjectKeys(alice.project.roster, [keyOf(brief)])).toBeNull();
  expect(await names(alice)).toEqual(['alice']);
});

test('a join that cannot be finished leaves the code good', async () => {
  const { team, alice, host, code } = await withHost();
  const bob = await team.laptop('bob');
  const tries = {
    'not-empty': async () => (bob.write({ 'full/x': '' }), bob.attempt('join', code, 'full')),
    offline: () => bob.attempt('join', code, 'site', '--offline'),
    'wrong-call': () => bob.attempt('join', code, 'my', 'site'),
    'already-a-member': () => alice.attempt('join', code, '../again'),
    'no-hosts': async () => (
      team.closeLid(alice, host.computer),
      bob.attempt('join', code, 'site')
    ),
  };
  for (const [error, attempt] of Object.entries(tries))
    expect((await attempt()).error.code).toBe(error);
  team.openLid(host.computer);
  expect(await bob.json('join', code, 'site')).toMatchObject({ name: 'bob' });
  expect(await bob.json('join', code, 'second')).toMatchObject({ name: 'bob' });
});

test('a read-only guest reads a private project, and cannot commit or invite', async () => {
  const { team, alice } = await withHost('--private');
  const ci = await team.joined('ci', alice, 'ci', '--read-only');
  await alice.commit({ 'a.txt': 'b\n' });
  await ci.past('update');
  expect(ci.read('a.txt')).toBe('b\n');
  ci.write({ 'a.txt': 'c\n' });
  expect(await ci.attempt('commit', '-m', 'No')).toMatchObject({ exit: 4 });
  expect(await ci.attempt('invite', 'eve')).toMatchObject({ error: { code: 'not-admin' } });
  expect(await alice.attempt('invite', 'CI')).toMatchObject({ error: { code: 'name-taken' } });
});

test('the first invitation names who must upgrade, and waits for a yes', async () => {
  const { alice, bob } = await pair(FILES);
  await bob.commit({ 'b.txt': '' });
  await listening(alice);
  const { exit, error } = await alice.attempt('invite', 'carol');
  expect([exit, error.code]).toEqual([1, 'must-upgrade']);
  expect(error.message).toMatch(/bob and the host 127.0.0.1:5001 may still run it/);
  expect(rosterFormat(alice.project.roster)).toBe(1);
  await alice.past('invite', 'carol', '--upgrade');
  expect(rosterFormat(alice.project.roster)).toBe(2);
});

test('an amendment of a later release is kept, passed on and reported', async () => {
  const { alice, others } = await Laptops.of(FILES, ['bob']);
  const [bob] = others;
  const later = { type: 'unknown', choice: 40, fields: ['a pool'] } as const;
  await bob.project.adoptRoster(() => bob.project.membership().amended(later));
  await bob.past('sync');
  await alice.past('invite', 'carol');
  expect(alice.project.roster.amendments.map(({ amendment }) => amendment)).toEqual([later]);
  expect((await alice.json('verify')).notices).toEqual([
    expect.stringMatching(/bob.*newer release/),
  ]);
});
