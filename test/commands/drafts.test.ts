import { readdirSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { hashOf } from '../../src/format/hash.ts';
import { gitOn } from '../git/git-user.ts';
import { noise } from '../support/noise.ts';
import { seeded } from '../support/seeded.ts';
import { pair, solo } from '../support/team.ts';
import { changesIn, lines, refused, versionNames } from './helpers.ts';

const draft = (desk, files, message = `Draft ${Object.keys(files)[0]}`) => (
  desk.write(files),
  desk.json('commit', '-A', '--draft', '-m', message)
);
const messages = async (desk) => (await desk.json('drafts')).drafts.map(({ message }) => message);
const subjects = async (desk) => (await desk.json('log')).versions.map(({ message }) => message);

test('a draft needs no network, can be read like any version, and is published with its id', async () => {
  const { team, alice, bob } = await pair({ 'a.txt': 'a\n' });
  team.network.requests.length = 0;
  const { version, published } = await draft(
    bob,
    { 'a.txt': 'a\nb\n', 'd/new.txt': 'new\n' },
    'One',
  );
  await draft(bob, { 'a.txt': 'a\nb\nc\n' }, 'Two');
  expect([published, team.network.requests]).toEqual([false, []]);
  expect(await bob.json('status')).toMatchObject({
    changes: [],
    behind: false,
    drafts: [{ message: 'Two' }, { id: version.id }],
  });
  expect(await subjects(bob)).toEqual(['Two', 'One', 'Change a.txt']);
  expect((await bob.past('diff', '-r', 'main', 'a.txt')).out).toContain('+b\n+c\n');
  expect((await bob.past('cat', '-r', version.name, 'a.txt')).out).toBe('a\nb\n');
  expect((await bob.past('show', '@~1')).out).toContain('+new');
  expect((await bob.past('blame', 'a.txt')).out).toContain(version.name);
  expect((await bob.attempt('check')).failed).toEqual(['published']);
  expect(await bob.json('verify')).toMatchObject({ ok: true });

  bob.write({ 'a.txt': 'uncommitted\n' });
  expect(await bob.json('publish')).toMatchObject({
    published: true,
    versions: [{ name: 'bob:1', id: version.id }, { name: 'bob:2' }],
  });
  expect([await messages(bob), await changesIn(bob)]).toEqual([[], ['modified a.txt']]);
  expect(readdirSync(bob.path('.past/saved'))).toEqual([]);
  await alice.past('update');
  expect(alice.tree()).toEqual({ 'a.txt': 'a\nb\nc\n', 'd/new.txt': 'new\n' });
  await refused(bob, 'no-drafts', 'publish');
  await refused(bob, 'nothing-to-undo', 'undo');
});

test('amend, reword, squash and uncommit leave the files alone, and undo takes each back', async () => {
  const alice = await solo({ 'a.txt': 'a\n' });
  await draft(alice, { 'a.txt': 'b\n' }, 'One');
  await draft(alice, { 'c.txt': 'c\n' }, 'Twp');
  alice.write({ 'c.txt': 'C\n' });
  const [tree, states] = [alice.tree(), []];
  const state = async () => [await messages(alice), await changesIn(alice)];
  for (const [line, expected] of [
    ['commit --amend', [['Twp', 'One'], []]],
    ['commit --amend -m Two', [['Two', 'One'], []]],
    ['squash', [['One\n\nTwo'], []]],
    ['uncommit', [[], ['modified a.txt', 'added c.txt']]],
  ]) {
    states.push(await state());
    await alice.past(...line.split(' '));
    expect([await state(), alice.tree()], line).toEqual([expected, tree]);
  }
  for (const before of states.reverse()) {
    await alice.past('undo');
    expect([await state(), alice.tree()]).toEqual([before, tree]);
  }
  await alice.past('undo', '--redo');
  expect(await state()).toEqual([['Twp', 'One'], []]);
});

test('what is committed cannot be rewritten, and a draft cannot slip out', async () => {
  const { bob } = await pair({ 'a.txt': 'a\n' });
  for (const line of ['commit --amend -m x', 'squash', 'uncommit'])
    await refused(bob, 'not-a-draft', ...line.split(' '));
  const { version } = await draft(bob, { 'a.txt': 'b\n' });
  bob.write({ 'a.txt': 'c\n', '../other/x.txt': 'x\n' });
  await refused(bob, 'not-a-draft', 'uncommit', 'alice:1');
  await refused(bob, 'has-drafts', 'commit', '-m', 'Plain');
  await refused(bob, 'is-a-draft', 'tag', 'v1');
  await refused(bob, 'is-a-draft', 'branch', 'side');
  await bob.past('revert', '--all');
  await refused(bob, 'has-drafts', 'import', '../other', '-m', 'Import');
  await bob.past('update', '-r', 'alice:1');
  await refused(bob, 'is-a-draft', 'merge', version.name);
});

test('nothing of a draft, or of what an amend replaced, reaches a host, a bundle or Git', async () => {
  const { team, alice, bob } = await pair({ 'a.txt': lines() });
  const [secret, large] = ['the password\n', noise(1_500_000)];
  const first = await draft(
    bob,
    { 'a.txt': lines({ 1: 'bob' }), 'key.txt': secret, 'large.bin': large },
    'Oops',
  );
  await alice.commit({ 'a.txt': lines({ 1: 'alice' }) });
  team.network.requests.length = 0;
  expect((await bob.attempt('publish')).conflicts).toEqual(['a.txt']);
  await bob.past('publish', '--abort');
  await bob.past('sync', '--repair');
  await bob.past('bundle', 'create', '../all.bundle');
  await bob.past('git', 'export', '../repo.git');
  const clone = await (await gitOn(bob)).clone(await team.url(), 'clone');
  expect(await clone.git('log', '--all', '--format=%s')).not.toContain('Oops');
  expect((await bob.json('bundle', 'verify', '../all.bundle')).records).toBe(2);
  // All that was put is a log-head, by the repair.
  const puts = team.network.requests.filter(({ method }) => method.startsWith('put'));
  expect(puts.map(({ sent }) => sent < 250)).toEqual([true]);

  await bob.past('remove', 'key.txt', 'large.bin');
  await bob.past('revert', '-r', 'alice:1', 'a.txt');
  bob.write({ 'b.txt': 'b\n' });
  await bob.past('commit', '--amend', '-A', '-m', 'Fine');
  await bob.past('publish');
  await alice.past('update');
  for (const { project } of [alice, bob]) {
    expect(project.tree.has(first.version.id)).toBe(false);
    for (const data of [secret, large])
      expect(project.contents.has(hashOf('content', data))).toBe(false);
  }
  expect(await subjects(alice)).toEqual(['Fine', 'Change a.txt', 'Change a.txt']);
});

describe('behind the head', () => {
  async function behind(conflicting: boolean) {
    const { team, alice, bob } = await pair({ 'a.txt': lines(), 'b.txt': lines() });
    await alice.past('rename', 'a.txt', 'moved.txt');
    await alice.commit({ 'moved.txt': lines({ 1: 'alice' }) });
    bob.write({ 'b.txt': lines({ 1: 'bob' }) });
    expect((await bob.attempt('commit', '-m', 'One')).error.hint).toContain('--draft');
    await draft(bob, {}, 'One');
    await draft(bob, { 'a.txt': lines({ [conflicting ? 1 : 5]: 'bob' }) }, 'Two');
    await draft(bob, { 'c.txt': 'c\n' }, 'Three');
    bob.write({ 'b.txt': lines({ 1: 'bob', 5: 'uncommitted' }), 'added.txt': 'added\n' });
    await bob.past('add', 'added.txt');
    return { team, alice, bob };
  }
  const UNCOMMITTED = ['added added.txt', 'modified b.txt'];

  test('update carries the drafts and the edits, and undo takes that back', async () => {
    const { bob } = await behind(false);
    const before = [bob.tree(), await bob.json('drafts')];
    expect((await bob.json('status')).behind).toBe(true);
    await refused(bob, 'out-of-date', 'merge');
    expect(await bob.json('update')).toMatchObject({ moved: true, conflicts: [], stopped: null });
    expect(await bob.json('drafts')).toMatchObject({
      base: { name: 'alice:2' },
      drafts: { length: 3 },
    });
    expect([bob.read('moved.txt'), await changesIn(bob)]).toEqual([
      lines({ 1: 'alice', 5: 'bob' }),
      UNCOMMITTED,
    ]);
    expect(await bob.json('update')).toMatchObject({ moved: false });
    await bob.past('undo');
    expect([bob.tree(), await bob.json('drafts')]).toEqual(before);
  });

  test.each(['publish', 'update'])(
    '%s stops at a conflict, and can be aborted or continued',
    async (command) => {
      const { alice, bob } = await behind(true);
      const before = [bob.tree(), await bob.json('drafts'), await changesIn(bob)];
      const stop = { exit: 1, conflicts: ['moved.txt'], stopped: { message: 'Two', left: 2 } };
      expect(await bob.attempt(command)).toMatchObject(stop);
      expect(await versionNames(bob, '-r', 'main')).toEqual(['alice:2', 'alice:1']);
      for (const line of ['commit --draft -m x', 'squash', 'stash', 'update -r alice:1', 'merge'])
        await refused(bob, 'replay-in-progress', ...line.split(' '));
      await refused(bob, 'unresolved-conflicts', command, '--continue');
      await bob.past(command, '--abort');
      expect([bob.tree(), await bob.json('drafts'), await changesIn(bob)]).toEqual(before);
      await refused(bob, 'no-replay', command, '--abort');

      expect(await bob.attempt(command)).toMatchObject(stop);
      await bob.past('resolve');
      await refused(bob, 'conflict-markers', command);
      bob.write({ 'moved.txt': lines({ 1: 'both' }) });
      await alice.commit({ 'late.txt': 'late\n' });
      await bob.past(command, '--continue');
      if (command === 'update') await bob.past('publish');
      expect(await changesIn(bob)).toEqual(UNCOMMITTED);
      await alice.past('update');
      expect((await subjects(alice)).slice(0, 4)).toEqual([
        'Three',
        'Two',
        'One',
        'Change late.txt',
      ]);
      expect(alice.tree()).toEqual({
        'moved.txt': lines({ 1: 'both' }),
        'b.txt': lines({ 1: 'bob' }),
        'c.txt': 'c\n',
        'late.txt': 'late\n',
      });
    },
  );

  test('publish can squash, or start a branch, and leaves out what is already there', async () => {
    const { alice, bob } = await behind(false);
    expect(await bob.json('publish', '--branch', 'side')).toMatchObject({
      branch: 'side',
      versions: { length: 3 },
    });
    expect(await bob.json('status')).toMatchObject({ branch: 'side', drafts: [], behind: false });
    await draft(bob, {}, 'Four');
    await draft(bob, { 'e.txt': 'e\n' }, 'Five');
    expect((await bob.json('publish', '-m', 'Both')).versions).toMatchObject([{ name: 'bob:4' }]);

    await alice.past('update', '-r', 'side');
    await draft(bob, { 'e.txt': 'same\n' });
    await alice.commit({ 'e.txt': 'same\n' });
    const { out, err } = await bob.past('publish');
    expect([out, err]).toEqual([
      'The branch has all that the drafts changed.\n',
      expect.stringContaining('left out'),
    ]);
  });
});

test('members who publish at the same moment make one line, each with their drafts in a row', async () => {
  const { team, alice, bob } = await pair({ 'a.txt': 'a\n' });
  const all = [alice, bob, await team.join('carol')];
  for (const one of all)
    for (const n of [1, 2]) await draft(one, { [one.name]: `${n}\n` }, one.name);
  await Promise.all(all.map((one) => one.past('publish')));
  await alice.past('update');
  await alice.past('check');
  expect((await subjects(alice)).join()).toMatch(/^(?:(\w+),\1,){3}Change a.txt$/);
});

test('a merge can be a draft, and is still a merge when it is published', async () => {
  const { alice, bob } = await pair({ 'a.txt': 'a\n' });
  await alice.commit({ 'b.txt': 'b\n' });
  await bob.commit({ 'c.txt': 'c\n' }, '--offline');
  await bob.past('merge');
  await bob.past('commit', '--draft', '--no-edit');
  await bob.past('uncommit');
  expect((await bob.json('status')).merging).toMatchObject([{ name: 'alice:2' }]);
  await bob.past('undo');
  await bob.past('publish');
  await alice.past('update');
  await alice.past('check');
  expect((await subjects(alice))[0]).toBe('Merge alice:2');
});

test('drafts are left behind on their branch, and are there on coming back', async () => {
  const alice = await solo({ 'a.txt': 'a\n' });
  await alice.past('branch', 'side');
  const { version } = await draft(alice, { 'a.txt': 'side\n' }, 'Side');
  expect((await alice.past('update', '-r', 'main')).err).toContain('left 1 draft behind');
  for (let n = 0; n < 22; n++)
    await alice.commit({ 'b.txt': `${n}\n` }, ...(n > 0 ? ['--draft'] : []));
  expect(await alice.json('drafts')).toMatchObject({
    parked: [{ branch: 'side', drafts: [{ id: version.id }] }],
  });
  await alice.past('publish');
  await alice.past('update', '-r', 'side');
  expect([alice.tree(), await messages(alice)]).toEqual([{ 'a.txt': 'side\n' }, ['Side']]);
  await alice.past('update', '-r', 'main');
  expect((await alice.json('drafts', '--drop', version.name)).parked).toEqual([]);
  await alice.past('undo');
  expect((await alice.json('status')).parkedDrafts).toBe(1);
});

test('drafts work before the first commit, in part of a project, and by default', async () => {
  const alice = await solo();
  await alice.past('config', 'commit.draft', 'true');
  expect(await alice.commit({ 'docs/a.txt': lines(), 'top.txt': 't\n' })).toMatchObject({
    draft: true,
  });
  await alice.past('publish');
  const part = alice.at('../part');
  await part.past('checkout', (await alice.json('status')).project, '.', '--path', 'docs');
  await part.commit({ 'a.txt': lines({ 1: 'part' }) });
  expect(
    await alice.commit({ 'docs/a.txt': lines({ 5: 'whole' }), 'top.txt': 'T\n' }, '--no-draft'),
  ).toMatchObject({ draft: false });
  await part.past('publish');
  await alice.past('update');
  expect(alice.tree()).toEqual({
    'docs/a.txt': lines({ 1: 'part', 5: 'whole' }),
    'top.txt': 'T\n',
  });
});

test('edits that were reverted or stashed on a draft outlast it', async () => {
  const alice = await solo({ 'a.txt': lines() });
  await draft(alice, { 'a.txt': lines({ 1: 'draft' }), 'gone.txt': 'gone\n' });
  alice.write({ 'a.txt': lines({ 1: 'draft', 3: 'reverted' }) });
  await alice.past('revert', 'a.txt');
  alice.write({ 'a.txt': lines({ 1: 'draft', 5: 'stashed' }) });
  await alice.past('stash');
  await alice.past('remove', 'gone.txt');
  await alice.past('commit', '--amend', '-m', 'Other');
  await alice.past('publish');
  await alice.past('stash', 'pop');
  await alice.past('revert', '--restore', '1');
  expect(alice.tree()).toEqual({ 'a.txt': lines({ 1: 'draft', 3: 'reverted', 5: 'stashed' }) });
});

test.each([1, 2, 3])(
  'no line is lost to any order of the commands on drafts (seed %i)',
  async (seed) => {
    const random = seeded(seed);
    const { alice, bob } = await pair({ 'a.txt': lines(), 'b.txt': lines() });
    const written: string[] = [];
    const edit = (desk) => {
      const name = random.pick(['a.txt', 'b.txt', `${desk.name}-${random.below(3)}.txt`]);
      const all = desk.exists(name) ? desk.read(name).split(/(?<=\n)/) : [];
      all.splice(random.below(all.length + 1), 0, `edit ${written.length}.\n`);
      written.push(`edit ${written.length}.`);
      desk.write({ [name]: all.join('') });
      return desk.run('add', name);
    };
    /** Keeps both sides of each conflict, as often as it takes. */
    const settle = async () => {
      for (let state; (state = await bob.json('status')).conflicts.length > 0 || state.stopped;) {
        if (state.stopped && random.chance(0.3)) return void (await bob.past('update', '--abort'));
        for (const path of state.conflicts)
          bob.write({ [path]: bob.read(path).replace(/^[<=>]{7}.*\n/gm, '') });
        if (state.conflicts.length > 0) await bob.past('resolve');
        if (state.stopped) await bob.run('update', '--continue');
      }
    };
    const run = async (line: string) => {
      const { error } = await bob.attempt(...line.split(' '));
      expect(error?.code ?? '', line).toMatch(
        /^(|no-drafts|not-a-draft|nothing-to-.*|unknown-stash|unresolved-conflicts|out-of-date)$/,
      );
      await settle();
    };
    const LINES = [
      'commit --draft -m Draft',
      'commit --draft -m Draft',
      'commit --amend',
      'squash',
      'uncommit',
      'update',
      'publish',
      'stash',
      'stash pop',
    ];
    for (let step = 0; step < 40; step++) {
      if (random.chance(0.6)) await edit(bob);
      if (random.chance(0.2))
        await alice
          .past('update')
          .then(() => edit(alice))
          .then(() => alice.commit({}));
      await run(random.pick(LINES));
    }
    for (const { number } of (await bob.json('stash', 'list')).stashes)
      await run(`stash apply ${number}`);
    await run('commit --draft -m Last');
    while ((await bob.json('drafts')).drafts.length > 0) await run('publish');
    await run('commit -m Rest');
    await alice.past('update');
    await alice.past('check');
    const all = Object.values(alice.tree()).join('');
    expect(written.filter((line) => !all.includes(line))).toEqual([]);
  },
);
