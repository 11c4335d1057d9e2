import { expect, test } from 'vitest';
import { mixedPair, plainRepository } from '../git/git-user.ts';
import { forgeRecord } from '../support/forge.ts';
import { Laptops, listening } from '../support/laptops.ts';
import { type Computer, pair, solo } from '../support/team.ts';
import { imported } from './imported.ts';

const tags = async (computer: Computer) =>
  (await computer.json('tag')).tags.map(({ name }) => name);
const newestBody = ({ project: { records } }: Computer) => records.get(records.frontier()[0]).body;

test.each([[[]], [['--private']]])(
  'a withdrawn tag goes for everyone, for good %j',
  async (flags) => {
    const { team, alice, bob } = await pair({ a: 'a' }, { flags });
    await alice.past('tag', 'v1');
    expect(newestBody(alice)[0]).toBe(1);
    expect((await bob.attempt('tag', '-d', 'v1')).error.message).toBe('alice:v1 is not your tag');
    expect(await alice.json('tag', 'v1', '--withdraw')).toMatchObject({
      tag: 'alice:v1',
      withdrawn: true,
    });
    expect(newestBody(alice)[0]).toBe(2);
    const { version } = await alice.commit({ a: 'b' });
    expect(newestBody(alice)[0]).toBe(1);

    expect((await alice.attempt('tag', 'v1')).error.code).toBe('tag-exists');
    await forgeRecord(alice, [{ type: 'tag', name: 'v1', version: version.id, git: null }]);
    await alice.past('sync');
    await bob.past('update');
    for (const member of [alice, bob, await team.join('carol')]) {
      expect(await tags(member)).toEqual([]);
      expect((await member.json('log')).versions.flatMap((one) => one.tags)).toEqual([]);
      expect((await member.attempt('ls', '-r', 'alice:v1')).error.code).toBe('unknown-revision');
      expect(await member.json('verify')).toMatchObject({ ok: true, setAside: [] });
    }
  },
);

test("a withdrawal covers all of a person's computers, whichever record arrives first", async () => {
  const { team, alice, others } = await Laptops.of({ a: 'a' }, ['bob']);
  const [bob, laptop] = [others[0], await team.joined('laptop', others[0], '--device', 'laptop')];
  await bob.past('tag', 'v1', '--offline');
  await bob.past('tag', '-d', 'v1', '--offline');
  await laptop.past('tag', 'v1', '--offline');
  for (const computer of [bob, laptop, alice]) await computer.past('sync');
  for (const computer of [bob, laptop, alice]) expect(await tags(computer)).toEqual([]);
});

test('the withdrawal of a member who was removed before it arrived does not count', async () => {
  const { alice, bob } = await pair({ a: 'a' });
  await bob.past('tag', 'v1');
  await bob.past('tag', '-d', 'v1', '--offline');
  await alice.past('member', 'remove', 'bob');
  await bob.run('sync');
  expect([await tags(alice), await tags(bob)]).toEqual([['bob:v1'], ['bob:v1']]);
});

test('members who may run the first release are named beforehand', async () => {
  const { alice, bob } = await pair({ a: 'a' });
  await bob.past('tag', 'theirs');
  await alice.past('tag', 'v1');
  await listening(alice);
  expect((await alice.attempt('tag', '-d', 'v1')).error).toMatchObject({
    code: 'must-upgrade',
    message: expect.stringContaining('and bob may still run it'),
  });
  expect(await tags(alice)).toContain('alice:v1');
  await alice.past('tag', '-d', 'v1', '--upgrade');
  expect(await tags(alice)).toEqual(['bob:theirs']);
});

test('Git loses the ref, and its name passes to no other commit', async () => {
  const { alice, bob } = await mixedPair({ a: 'one' });
  await alice.past('tag', 'v1');
  await bob.git('fetch');
  await alice.past('tag', '-d', 'v1');
  await bob.git('fetch', 'origin', 'main');
  expect((await bob.run('push', 'origin', 'v1')).err).toContain('was withdrawn');
  await bob.git('fetch', '--prune', '--prune-tags');
  expect(await bob.git('tag')).toBe('');
});

test("another member's tag of that name keeps the name that it had in Git", async () => {
  const { alice, bob } = await pair({ a: 'one' });
  await alice.past('tag', 'v1');
  await bob.commit({ a: 'two' });
  await bob.past('tag', 'v1');
  await alice.past('tag', '-d', 'v1');
  const { refs } = await alice.json('git', 'export', '../out.git');
  expect(refs.map(({ ref }) => ref)).toEqual(['refs/heads/main', 'refs/tags/v1-bob']);
});

test('a version that only the tag led to stays in history', async () => {
  const repo = await plainRepository();
  await repo.save({ a: 'one' });
  await repo.git('checkout', '--detach');
  await repo.save({ a: 'two' });
  await repo.git('tag', 'aside');
  const alice = await imported(repo);
  await alice.past('tag', '-d', 'aside');
  expect((await alice.json('log', '--all')).versions).toHaveLength(2);
});

test.each(['tag', 'branch'])('`%s list` asks a person first, and never a script', async (kind) => {
  const alice = await solo({ a: 'a' });
  const answering = (answer: string | null) => ({
    invocation: { isTerminal: { stdin: true, stdout: false, stderr: true } },
    terminal: { ask: async () => answer },
  });
  for (const answer of ['', 'n', null]) {
    alice.circumstances = answering(answer);
    expect(await alice.run(kind, 'list')).toMatchObject({
      code: 1,
      err: expect.stringContaining('permanent'),
    });
  }
  expect((await alice.past(kind)).out).not.toContain('list');
  alice.circumstances = answering('y');
  await alice.past(kind, 'list');
  alice.circumstances = {};
  await alice.past(kind, 'ls');
  expect((await alice.past(kind)).out).toMatch(/list.*ls|ls.*list/s);
});
