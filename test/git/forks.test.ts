import { expect, test } from 'vitest';
import { gitOn, mixedPair } from './git-user.ts';

const heads = async (member) => (await member.json('latest')).heads.map(({ name }) => name);
const branches = async (git) =>
  (await git.git('ls-remote', '--heads')).replace(/\w+\trefs\/heads\//g, '');

/** Bob pushes with Git while Alice commits offline. */
async function forked() {
  const world = await mixedPair({ 'a.txt': 'one\ntwo\nthree\nfour\n' });
  const { alice, bob } = world;
  await bob.save({ 'a.txt': 'ONE\ntwo\nthree\nfour\n' });
  await bob.git('push');
  await alice.commit({ 'a.txt': 'one\ntwo\nthree\nFOUR\n' }, '--offline');
  await alice.past('sync');
  const { err } = await bob.run('fetch');
  const extra = /Git shows the other head as origin\/(main-fork-(?:alice-2|bob-1))\n/.exec(err)![1];
  return { ...world, err, extra };
}

test('a Git user and a past user take turns through a fork and its merge in Git', async () => {
  const { alice, bob, err, extra } = await forked();
  expect(err).toContain('warning: main has forked');
  expect(await branches(bob)).toBe(`main\n${extra}`);

  // The hint is followed to the letter.
  await bob.git(.../`git (merge [^`]+)`/.exec(err)![1].split(' '));
  expect((await bob.run('push')).err).not.toContain('warning');
  expect(await branches(bob)).toBe('main');
  await alice.past('update');
  expect(await alice.json('status')).toMatchObject({ forked: false, changes: [] });
  expect(alice.tree()).toEqual({ 'a.txt': 'ONE\ntwo\nthree\nFOUR\n' });

  await alice.commit({ 'b.txt': 'after' });
  await bob.git('pull', '--ff-only');
  expect(bob.tree()).toEqual(alice.tree());
});

test('a merge made with past ends it too, and is a merge commit in Git', async () => {
  const { alice, bob } = await forked();
  await alice.past('merge');
  await alice.past('commit', '-m', 'Join');
  await bob.git('pull', '--ff-only', '--prune');
  expect((await bob.git('log', '-1', '--format=%p')).split(' ')).toHaveLength(2);
  expect(await bob.git('branch', '-r')).not.toContain('fork');
  expect(bob.tree()).toEqual(alice.tree());
});

test('each side keeps its name as it grows, on every computer, and can be pushed to or deleted', async () => {
  const { alice, bob, extra, url } = await forked();
  const own = await gitOn(alice);
  for (const side of ['main', extra, 'main']) {
    await bob.git('switch', '-q', '--detach', `origin/${side}`);
    const id = await bob.save({ [side]: String(await heads(alice)) });
    await bob.git('push', 'origin', `HEAD:${side}`);
    expect(await own.git('ls-remote', '--heads', url)).toContain(`${id}\trefs/heads/${side}`);
    expect(await branches(bob)).toBe(`main\n${extra}`);
  }
  await bob.git('push', 'origin', `:${extra}`);
  expect(await heads(alice)).toEqual(['bob:4']);
});

test("a version's commit that comes back through Git before the version itself makes no lasting fork", async () => {
  const { alice, bob } = await mixedPair({ a: 'one' });
  await alice.commit({ a: 'two' }, '--offline');
  const exported = bob.folder('exported.git');
  await alice.past('git', 'export', exported.cwd);
  await bob.git('pull', exported.cwd, 'main');
  await bob.git('push');
  await alice.past('sync');
  expect(await heads(alice)).toHaveLength(2);
  expect(await branches(bob)).toBe('main');

  await bob.save({ a: 'three' });
  await bob.git('push');
  expect(await heads(alice)).toEqual(['bob:2']);
  await alice.past('update');
  expect(alice.tree()).toEqual({ a: 'three' });
});
