import { basename } from 'node:path';
import { expect, test } from 'vitest';
import { Ring } from '../../src/replication/placement.ts';
import { keyText } from '../../src/host/key-summary.ts';
import { noise } from '../support/noise.ts';
import { allPieces, commitEveryKind, hosted, piecesIn } from './helpers.ts';

const MINUTE = 60_000;
const sentBy = (team, { key }) => team.network.requests.filter(({ from }) => from === key);

test('two hosts that agree spend one round trip', async () => {
  const { team, round, repair } = await hosted(2);
  await repair();
  team.network.requests.length = 0;
  await round(team.hosts[0], {});
  expect(team.network.requests.map(({ method }) => method)).toEqual(['compare']);
});

test('ten differences in 50,000 keys cost under a tenth of the key list', async () => {
  const { team, round, repair } = await hosted(2);
  await repair();
  const [behind, ahead] = team.hosts.map(({ service }) => service.accepted(team.projectId)!);
  const ids = noise(32 * 50_000)
    .toString('hex')
    .match(/.{64}/g)!;
  const keys = ids.map((id) => keyText({ id, large: false }));
  const missing = new Set(keys.slice(0, 10));
  for (const key of keys.toSorted()) {
    ahead.project.blocks.summary.set(key, true);
    if (!missing.has(key)) behind.project.blocks.summary.set(key, true);
  }
  team.network.requests.length = 0;
  await round(team.hosts[0], {});

  expect(new Set(behind.leads.keys())).toEqual(missing);
  const bytes = team.network.requests.reduce((sum, { sent, got }) => sum + sent + got, 0);
  expect(bytes).toBeLessThan((32 * 50_000) / 10);
});

test.each([[[]], [['--private']]])(
  'a host that missed commits catches up from the others, with no member online %j',
  async (flags) => {
    const { team, alice, repair } = await hosted(3, ...flags);
    const [sleeper, ...awake] = team.hosts;
    team.network.down.add(sleeper.key);
    await commitEveryKind(alice, 1);
    const bob = await team.computer('bob');
    await alice.past('member', 'add', 'bob', bob.key);

    team.network.down.clear();
    team.network.down.add(alice.home.identity.key);
    await repair();
    for (const { key } of awake) team.network.down.add(key);
    await bob.past('checkout', await team.url(), '.');
    expect(bob.tree()).toEqual(alice.tree());
  },
);

test('a short absence causes no copying, a long one does, and a return undoes it', async () => {
  const { team, alice, repair, wait } = await hosted(7);
  await repair();
  const before = allPieces(team);
  const [away] = team.hosts.toSorted(
    (a, b) => piecesIn(b.directory).length - piecesIn(a.directory).length,
  );
  team.network.down.add(away.key);
  await repair();
  wait(29 * MINUTE);
  await repair();
  expect(allPieces(team)).toEqual(before);

  wait(2 * MINUTE);
  await repair();
  expect(allPieces(team)).toHaveLength(before.length + piecesIn(away.directory).length);

  team.network.down.clear();
  await repair();
  expect(allPieces(team)).toHaveLength(before.length);
  expect(await alice.json('verify', '--hosts')).toMatchObject({ underReplicated: 0, mayFail: 3 });
});

test("on a large ring, a block's next host notices that its first is gone", async () => {
  const { team, alice, repair, wait } = await hosted(12);
  await repair({}, 1);
  const before = allPieces(team);
  const id = basename(before[0]).slice(0, 64);
  const [{ key }] = new Ring(alice.project.roster.hosts).successors(id);
  team.network.down.add(key);
  await repair({}, 1);
  wait(31 * MINUTE);
  await repair({}, 3);
  const away = team.hosts.find((host) => host.key === key)!;
  expect(allPieces(team)).toHaveLength(before.length + piecesIn(away.directory).length);
});

test('a removed host drops a block only once its new holders have it', async () => {
  const { team, alice, round, repair, checkOut } = await hosted(1);
  const [old] = team.hosts;
  const held = piecesIn(old.directory);
  const fresh = await team.spareHost();
  await alice.past('--offline', 'host', 'add', fresh.address);
  await fresh.service.accepted(team.projectId)!.adoptRoster(alice.project.roster);
  await alice.past('--offline', 'host', 'remove', old.address);
  // The member sends no data, and only the old host hears that it is removed.
  await old.service.accepted(team.projectId)!.adoptRoster(alice.project.roster);

  team.network.down.add(fresh.key);
  await repair();
  expect(piecesIn(old.directory)).toEqual(held);
  team.network.down.clear();
  await round(old, {});
  expect(piecesIn(old.directory)).toEqual(held);

  await repair();
  expect(piecesIn(old.directory)).toEqual([]);
  expect((await checkOut()).stranger.tree()).toEqual(alice.tree());
});

test('one broken link between two hosts hides nothing', async () => {
  const { team, alice, repair } = await hosted(3);
  const bob = await team.join('bob');
  const [a, b, c] = team.hosts;
  const [alicesKey, bobsKey] = [alice, bob].map(({ home }) => home.identity.key);
  const links = [
    [a.key, c.key],
    ...[b, c].map(({ key }) => [alicesKey, key]),
    ...[a, b].map(({ key }) => [bobsKey, key]),
  ];
  for (const link of links) team.network.cut.add(link.join(' '));
  await commitEveryKind(alice, 1);
  await repair();
  await bob.past('update');
  expect(bob.tree()).toEqual(alice.tree());
  expect(sentBy(team, c).some(({ to }) => to === a.key)).toBe(false);
});

test('host list and verify --hosts say who is down, and how many more may fail', async () => {
  const { team, alice } = await hosted(5);
  for (const { key } of team.hosts.slice(0, 2)) team.network.down.add(key);
  const listed = await alice.json('host', 'list');
  expect(listed.hosts.filter(({ reachable }) => !reachable)).toHaveLength(2);
  expect(listed).toMatchObject({ unavailable: 0, mayFail: 1, mayFailForCommits: 0 });
  expect(listed.underReplicated).toBeGreaterThan(0);

  for (const { key } of team.hosts.slice(2, 4)) team.network.down.add(key);
  expect((await alice.attempt('verify', '--hosts')).unavailable).toBeGreaterThan(0);
});
