import { basename } from 'node:path';
import { expect, test } from 'vitest';
import { ask, deadlineFor } from '../../src/replication/ask.ts';
import { makeBlock } from '../../src/format/block.ts';
import { Admission, SHARES } from '../../src/host/admission.ts';
import { audit } from '../../src/host/audit.ts';
import { realWorld } from '../../src/store/real-world.ts';
import { noise } from '../support/noise.ts';
import { commitEveryKind, hosted, piecesIn } from './helpers.ts';

const DAY = 24 * 3_600_000;

function put(team, sender, host, block) {
  const network = team.network.endpoint(sender.home.identity.key);
  return ask(network, host, team.projectId, 'putBlock', block, deadlineFor(2000, 'putBlock'));
}

const audited = async (team, { service, key }, prune = true) =>
  (await audit(service, team.network.endpoint(key), 2000, { prune, graceMs: 7 * DAY }))[0];

test("a host takes no false block, and none from a stranger or for a project it hasn't accepted", async () => {
  const { team, alice } = await hosted(1);
  const [host] = team.hosts;
  const [block, before] = [makeBlock(noise(100)), piecesIn(host.directory)];
  const refusal = (reason) => expect.objectContaining({ reason });
  await expect(put(team, alice, host, { ...block, bytes: noise(99) })).rejects.toEqual(
    refusal('invalid'),
  );
  await expect(put(team, await team.computer('stranger'), host, block)).rejects.toEqual(
    refusal('not-a-member'),
  );
  host.service.allowed.remove(team.projectId);
  await expect(put(team, alice, host, block)).rejects.toEqual(refusal('not-allowed'));
  expect(piecesIn(host.directory)).toEqual(before);
});

test('a full quota is explained, keeps the commit in the outbox, and stops no other project', async () => {
  const { team, alice } = await hosted(1);
  const [{ service, address }] = team.hosts;
  await service.allowed.add(team.projectId, { quota: 3_000_000 });
  alice.write({ 'more.bin': noise(2_000_000, 1) });
  const { err } = await alice.past('commit', '-A', '-m', 'More');
  expect(err).toMatch(/quota of .* is full[^]*upd allow/);
  expect((await alice.json('status')).unpublished).toBe(1);

  const other = await team.computer('other');
  await other.past('init', '--name', 'other');
  await service.allowed.add((await other.home.store.projectIds())[0]);
  await other.past('host', 'add', address);
  expect(await other.commit({ 'more.bin': noise(2_000_000, 2) })).toMatchObject({
    published: true,
  });

  await service.allowed.add(team.projectId, { quota: null });
  expect(await alice.json('sync')).toMatchObject({ published: 1, unpublished: 0 });
});

test('an audit is incremental, needs no key, and prunes only after the grace period', async () => {
  const { team, alice, wait, repair } = await hosted(3, '--private');
  const [host] = team.hosts;
  const [stray, needed] = [makeBlock(noise(1000)), piecesIn(host.directory)];
  await put(team, alice, host, stray);

  expect(await audited(team, host)).toMatchObject({
    newRecords: 3,
    unreferenced: [{ id: stray.id, inGrace: true }],
  });
  expect(piecesIn(host.directory).map((path) => basename(path))).toContain(stray.id);

  await repair();
  wait(8 * DAY);
  await alice.commit({ 'a.txt': 'a\n' });
  expect(await audited(team, host, false)).toMatchObject({ newRecords: 1, prunableBytes: 1000 });
  expect(await audited(team, host)).toMatchObject({ newRecords: 0, pruned: true });
  // The other hosts have it by now, and repair must not bring it back.
  await repair();
  expect(piecesIn(host.directory)).toEqual(needed);
});

test('an audit that cannot hear a majority removes nothing', async () => {
  const { team, alice, wait } = await hosted(3);
  const [host, ...others] = team.hosts;
  await commitEveryKind(alice, 1);
  await put(team, alice, host, makeBlock(noise(1000)));
  const before = piecesIn(host.directory);
  wait(8 * DAY);
  for (const { key } of others) team.network.down.add(key);
  expect(await audited(team, host)).toMatchObject({ complete: false, pruned: false });
  expect(piecesIn(host.directory)).toEqual(before);
});

test("pruning frees all of a denied project's space", async () => {
  const { team } = await hosted(1);
  const [host] = team.hosts;
  host.service.allowed.remove(team.projectId);
  expect(await audited(team, host)).toMatchObject({ accepted: false, pruned: true });
  expect(piecesIn(host.directory)).toEqual([]);
  expect(await audited(team, host)).toBeUndefined();
});

test('a flood from one project waits or is told to retry, and another is served at once', async () => {
  const admission = new Admission({ ...realWorld.clock, after: () => () => {} });
  const MIB = 2 ** 20;
  const [tickets, refusals] = [[], []];
  for (let n = 0; n < 1000; n++) {
    admission.admit('flood', `caller ${n % 50}`, MIB, 0).then(
      (ticket) => tickets.push(ticket),
      ({ reason }) => refusals.push(reason),
    );
  }
  await admission.admit('quiet', 'caller', MIB, 0);

  const { serving, waiting } = SHARES.project;
  expect(tickets).toHaveLength(serving / MIB);
  expect(refusals).toEqual(Array(1000 - (serving + waiting) / MIB).fill('busy'));
  for (let done = 0; done < tickets.length; done++) {
    tickets[done].release();
    await Promise.resolve();
  }
  expect(tickets).toHaveLength((serving + waiting) / MIB);
});
