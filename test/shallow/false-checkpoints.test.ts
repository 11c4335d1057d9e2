import { expect, test } from 'vitest';
import { CheckpointCalls } from '../../src/sync/checkpoint-calls.ts';
import { publishCheckpoint } from '../../src/sync/publish-checkpoint.ts';
import { gitTables } from '../../src/store/git-tables.ts';
import { type Computer, pair } from '../support/team.ts';
import { addHistory, FILES, joinShallow } from './long-history.ts';

/** Publishes a checkpoint of a store that `lie` has tampered with. */
async function forge(member: Computer, lie) {
  const { project, home } = member;
  await project.change((view) =>
    lie(view, (n) => view.tree.named(member.team.admin.home.identity.key, n)[0]),
  );
  const reporter = { warn() {}, progress() {}, signal: new AbortController().signal };
  const client = { project, network: await home.network(), reporter, patienceMs: 2000 };
  const calls = new CheckpointCalls({ ...client, background() {} });
  await publishCheckpoint(calls, calls.hosts);
  return calls;
}

const LIES = {
  'the branch main': ({ tables }, version) =>
    tables.branches.set('main', { tips: [{ version: version(39), stamp: 1 }], closings: [] }),
  'a tag': ({ tree, membership }, version) => tree.tag(membership().roster.admin, 'v9', version(2)),
  'a version': ({ tables, tree }, version) =>
    tables.versions.set(version(41), { ...tree.node(version(41)), generation: 900 }),
  'a Git id': ({ rows }, version) =>
    gitTables(rows).commits.set(version(41), 'f'.repeat(40) as never),
};

test.each(Object.keys(LIES))('one that misstates %s is reported and replaced', async (what) => {
  const { team, alice, bob } = await pair(FILES);
  await addHistory(alice, 40);
  await bob.past('update');
  await forge(bob, LIES[what]);

  const report = `bob signed a false checkpoint: it misstates ${what}`;
  expect((await alice.past('sync')).err).toContain(report);
  expect((await alice.json('verify')).notices).toEqual([report]);
  await forge(bob, () => {});
  const carol = await joinShallow(team, 'carol');
  expect(carol.project.isShallow).toBe(true);
  for (const command of [['tag'], ['log', '-n', '3']])
    expect(await carol.json(...command)).toEqual(await alice.json(...command));
  expect(carol.project.tree.height(carol.project.tree.heads('main')[0])).toBe(41);
});

test('a true one is found sound after later forks, tags and locks', async () => {
  const { alice, bob } = await pair(FILES);
  await addHistory(alice, 40);
  await bob.past('update');
  await bob.commit({ 'b.txt': 'b\n' }, '--offline');
  await alice.commit({ 'a.txt': 'a\n' });
  await alice.past('tag', 'v1');
  await alice.past('lock', 'a.txt');
  expect((await bob.past('sync')).err).toBe('');
  expect(bob.project.tables.checkpoints.get()?.sound).toHaveLength(1);
});

test('a host takes no checkpoint from a reader, and one by a removed member is not used', async () => {
  const { team, alice, bob } = await pair(FILES);
  await addHistory(alice, 3);
  const reader = await team.join('reader', '--read-only');
  expect([...(await forge(reader, () => {})).failures.values()]).toMatchObject([
    { reason: 'not-a-member' },
  ]);
  await bob.past('update');
  await forge(bob, () => {});
  expect((await joinShallow(team, 'carol')).project.isShallow).toBe(true);
  await alice.past('member', 'remove', 'bob');
  expect((await joinShallow(team, 'dave')).project.isShallow).toBe(false);
});

test('a checkpoint with a damaged part gives way to the logs', async () => {
  const { team, alice } = await pair(FILES);
  await addHistory(alice, 40);
  const { checkpoints } = team.hosts[0].service.accepted(team.projectId)!.project;
  for (const { name } of await checkpoints.list('part-'))
    await checkpoints.write(name, Buffer.of(1));
  const carol = await joinShallow(team, 'carol');
  expect([carol.project.isShallow, carol.tree()]).toEqual([false, alice.tree()]);
});
