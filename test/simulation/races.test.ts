// Orders of events that few seeds come upon, each played out on purpose.

import { expect, test } from 'vitest';
import { updateDHT } from '../../src/sync/publish.ts';
import { Round } from '../../src/sync/round.ts';
import { startShallow } from '../../src/sync/shallow-fetch.ts';
import { takeAnswers, updateLocal } from '../../src/sync/update-local.ts';
import { makeCheckpointDue } from '../support/checkpoint-due.ts';
import { type Computer, pair } from '../support/team.ts';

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
