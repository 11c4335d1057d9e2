// Orders of events that few seeds come upon, each played out on purpose.

import { expect, test, vi } from 'vitest';
import { makeBlock } from '../../src/format/block.ts';
import { UnknownKey } from '../../src/format/keyring.ts';
import { carryOutPurges } from '../../src/store/carry-out-purges.ts';
import { extendLocal } from '../../src/store/extend-local.ts';
import { realWorld } from '../../src/store/real-world.ts';
import { RecordDraft } from '../../src/store/record-draft.ts';
import { CheckpointCalls } from '../../src/sync/checkpoint-calls.ts';
import { publishCheckpoint } from '../../src/sync/publish-checkpoint.ts';
import { updateDHT } from '../../src/sync/publish.ts';
import { adoptRoster } from '../../src/sync/roster-memory.ts';
import { Round } from '../../src/sync/round.ts';
import { startShallow } from '../../src/sync/shallow-fetch.ts';
import { takeAnswers, updateLocal } from '../../src/sync/update-local.ts';
import { hosted } from '../hosts/helpers.ts';
import { makeCheckpointDue } from '../support/checkpoint-due.ts';
import { noise } from '../support/noise.ts';
import { type Computer, pair, Team } from '../support/team.ts';

async function clientOf({ project, home }: Computer) {
  const reporter = { warn() {}, progress() {}, signal: new AbortController().signal };
  return { project, network: await home.network(), reporter, patienceMs: 2000, background() {} };
}

test('a host whose answer is taken two rosters later is not doubted', async () => {
  const { alice, bob } = await pair({ 'a.txt': 'a\n' });
  const add = async (name: string) =>
    alice.past('member', 'add', name, (await alice.json('key', 'new')).key, '--offline');
  await bob.commit({ 'b.txt': 'b\n' });
  const round = new Round(await clientOf(alice), {});
  await Promise.all(round.asked.values());
  await add('carol');
  await updateDHT(round);
  await add('dave');
  expect(await takeAnswers(round)).toBe(1);
  expect([...round.doubts.values()]).toEqual([]);
});

test('a host is not doubted when another exchange overtakes a shallow checkout', async () => {
  const { team, alice } = await pair({ 'a.txt': 'a\n' });
  await makeCheckpointDue(alice.project);
  await alice.past('sync');
  await alice.commit({ 'a.txt': 'b\n' });
  const carol = await team.computer('carol');
  await carol.home.store.addProject(alice.project.roster);
  const [client, first] = [await clientOf(carol), new Map()];
  expect(await startShallow(client, { withFiles: true, first })).toBe(true);
  await updateLocal(client);
  const { round } = await updateLocal(client, { first });
  expect([...round.doubts.values()]).toEqual([]);
});

test('a host is not doubted when a commit overtakes a shallow checkout', async () => {
  const { team, alice } = await pair({ 'a.txt': 'a\n' });
  const carol = await team.computer('carol');
  await alice.past('member', 'add', 'carol', carol.key);
  await makeCheckpointDue(alice.project);
  await alice.past('sync');
  const project = await carol.home.store.addProject(alice.project.roster);
  await extendLocal(project, carol.home.identity, new RecordDraft(project), () => []);
  const [client, first] = [await clientOf(carol), new Map()];
  expect(await startShallow(client, { withFiles: true, first })).toBe(false);
  const { round, received } = await updateLocal(client, { first });
  expect([received, [...round.doubts.values()]]).toEqual([1, []]);
});

/** A secret in two blocks, and a file beside it. `meanwhile` runs work inside a chosen write. */
async function leaked() {
  let interruption: { at: RegExp; work(): Promise<unknown> } | undefined;
  const replaceFile: typeof realWorld.disk.replaceFile = async (path, ...rest) => {
    await realWorld.disk.replaceFile(path, ...rest);
    if (!interruption?.at.test(path)) return;
    const { work } = interruption;
    interruption = undefined;
    await work();
  };
  const team = new Team({ ...realWorld, disk: { ...realWorld.disk, replaceFile } });
  const alice = await team.found();
  await alice.commit({ 'kept.txt': 'kept\n', secret: noise(1_500_000) });
  await team.addHosts(1);
  const meanwhile = (at: RegExp, work: () => Promise<unknown>) => (interruption = { at, work });
  return { team, alice, meanwhile };
}

test('a purge that another overtakes starts over', async () => {
  const { team, alice, meanwhile } = await leaked();
  const purge = () => alice.past('purge', '--yes', 'secret');
  meanwhile(/blocks/, purge);
  await purge();
  expect(alice.project.roster.purges).toHaveLength(1);
  const bob = await team.join('bob');
  expect(bob.tree()).toMatchObject({ 'kept.txt': 'kept\n' });
  expect(await alice.json('verify')).toMatchObject({ ok: true, notices: [] });
});

test('a purge is carried out once, however many exchanges find it due', async () => {
  const { team, alice } = await leaked();
  const bob = await team.join('bob');
  await alice.past('purge', '--yes', 'secret');
  await adoptRoster(bob.project, () => alice.project.roster);
  for (const { id } of alice.project.purges.replacing())
    await bob.project.blocks.write(alice.project.blocks.read(id));

  // What a command stores once the purge is done must not be collected by a second pass.
  const fresh = makeBlock(noise(100));
  const passes = [1, 2, 3].map(() => carryOutPurges(bob.project));
  await Promise.race(passes);
  await bob.project.blocks.write(fresh);
  await Promise.all(passes);
  expect(bob.project.blocks.names()).toContain(fresh.id);
});

test('a member makes no checkpoint while a key is on its way, and is not reported for one', async () => {
  const { alice, bob } = await pair({ 'a.txt': 'a\n' }, { flags: ['--private'] });
  await alice.commit({ 'a.txt': 'b\n' });
  vi.spyOn(bob.project.payloads, 'open').mockImplementationOnce(() => {
    throw new UnknownKey('0'.repeat(32));
  });
  await makeCheckpointDue(bob.project);
  expect((await bob.past('sync')).err).toContain("set aside part of alice's record 2");
  expect(bob.project.tables.checkpoints.get()?.sound ?? []).toEqual([]);

  // He waits for the key, but it is no fault if he does not.
  const calls = new CheckpointCalls(await clientOf(bob));
  await publishCheckpoint(calls, calls.hosts);
  expect(await calls.find(calls.hosts, { everyone: true })).toHaveLength(1);
  expect((await alice.past('sync')).err).toBe('');
  expect(alice.project.tables.checkpoints.get()?.sound ?? []).toEqual([]);
});

test('a host that has swept does not keep an abandoned block that repair brings it', async () => {
  const { team, alice, round, repair, wait } = await hosted(2);
  const [first, second] = team.hosts.map(
    ({ service }) => service.accepted(team.projectId)!.project,
  );
  const abandoned = makeBlock(noise(1000, 'abandoned'));
  await second.keepPiece(abandoned.id, null, abandoned.bytes);
  await alice.past('purge', '--yes', 'note-0.txt');
  await round(team.hosts[0], {});
  expect(first.blocks.ids()).toContain(abandoned.id);
  wait(120_000);
  await repair();
  for (const { blocks } of [first, second]) expect(blocks.ids()).not.toContain(abandoned.id);
  expect(await alice.json('verify', '--hosts')).toMatchObject({ ok: true, underReplicated: 0 });
});
