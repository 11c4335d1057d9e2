// Stash, `commit -p`, `--dry-run`, hooks, settings and cherry-picks.

import { describe, expect, test } from 'vitest';
import { realWorld } from '../../src/store/real-world.ts';
import { machine } from '../support/machines.ts';
import { noise } from '../support/noise.ts';
import { pair, solo, Team } from '../support/team.ts';
import { changesIn, lines, move, refused, versionNames } from './helpers.ts';

describe('a stash', () => {
  test('holds every kind of change, across updates and for years', async () => {
    let ahead = 0;
    const team = new Team({
      ...realWorld,
      clock: { ...realWorld.clock, now: () => Date.now() + ahead },
    });
    const base = {
      'a.txt': lines(),
      'gone.txt': 'gone\n',
      'old.txt': lines({}, 'old'),
      'lost.txt': 'lost\n',
    };
    const alice = await team.found(base);
    alice.write({ 'a.txt': lines({ 1: 'edit' }), 'd/new.txt': 'new\n', 'loose.txt': 'loose\n' });
    await alice.past('add', 'd/new.txt');
    await alice.past('remove', 'gone.txt');
    alice.delete('lost.txt');
    move(alice, 'old.txt', 'moved.txt');
    const edited = alice.tree();
    await alice.past('stash', '-m', 'Half done');
    expect(alice.tree()).toEqual({ ...base, 'loose.txt': 'loose\n' });
    await refused(alice, 'nothing-to-stash', 'stash');

    alice.write({ 'a.txt': lines({ 5: 'later' }) });
    await alice.past('commit', '-m', 'Later');
    ahead = 1000 * 86_400_000;
    expect((await alice.json('stash', 'list')).stashes).toMatchObject([
      { number: 1, message: 'Half done', branch: 'main' },
    ]);
    expect((await alice.past('stash', 'show')).out).toContain('+edit');
    await alice.past('stash', 'pop');
    expect(alice.tree()).toEqual({ ...edited, 'a.txt': lines({ 1: 'edit', 5: 'later' }) });
    expect(await changesIn(alice)).toContainEqual(expect.stringMatching(/^renamed .*moved.txt/));
    await refused(alice, 'unknown-stash', 'stash', 'pop');
  });

  test('takes some paths, or untracked files too, which come back untracked', async () => {
    const alice = await solo({ 'a.txt': 'a\n', 'b.txt': 'b\n', '.gitignore': '*.log\n' });
    alice.write({ 'a.txt': 'A\n', 'b.txt': 'B\n', 'new/.env': 'KEY=1\n', 'x.log': 'log\n' });
    const [edited, changes] = [alice.tree(), await changesIn(alice)];
    await alice.past('stash', 'push', 'a.txt');
    expect([alice.read('a.txt'), alice.read('b.txt')]).toEqual(['a\n', 'B\n']);
    await alice.past('stash', '-u');
    expect([await changesIn(alice), alice.exists('new'), alice.exists('x.log')]).toEqual([
      [],
      false,
      true,
    ]);
    await alice.past('stash', 'apply', 'stash@{1}');
    await alice.past('stash', 'pop', '2');
    expect([alice.tree(), await changesIn(alice)]).toEqual([edited, changes]);
    expect((await alice.json('status')).stashes).toBe(1);
  });

  test('is never lost to a conflict, an undo or a drop', async () => {
    const alice = await solo({ 'a.txt': 'a\n' });
    const stashes = async () => (await alice.json('stash', 'list')).stashes.length;
    alice.write({ 'a.txt': 'stashed\n' });
    await alice.past('stash');
    await alice.past('undo');
    expect([alice.read('a.txt'), await stashes()]).toEqual(['stashed\n', 0]);
    await alice.past('undo', '--redo');
    await alice.past('stash', 'pop');
    await alice.past('undo');
    expect([alice.read('a.txt'), await stashes()]).toEqual(['a\n', 1]);

    await alice.commit({ 'a.txt': 'other\n' });
    expect(await alice.attempt('stash', 'pop')).toMatchObject({
      exit: 1,
      kept: true,
      conflicts: ['a.txt'],
    });
    await alice.past('resolve', '--mine');
    const { reverted } = await alice.json('stash', 'drop');
    expect(await stashes()).toBe(0);
    await alice.run('revert', '--restore', String(reverted));
    expect(alice.read('a.txt')).toContain('stashed');
  });
});

describe('commit -p', () => {
  const answering = (desk, answers: string, meanwhile = () => {}) => {
    const left = [...answers];
    desk.circumstances = { terminal: { ask: async () => (meanwhile(), left.shift() ?? null) } };
  };
  const many = (changed = {}) =>
    Array.from({ length: 30 }, (_, n) => `${changed[n] ?? n}\r\n`).join('');

  test('commits the hunks and files that were chosen, and leaves the rest as edits', async () => {
    const alice = await solo({
      'a.txt': many(),
      'b.bin': noise(99),
      'd/c.txt': 'c\n',
      'e.txt': many(),
    });
    alice.write({
      'a.txt': `top\r\n${many({ 10: '\x1b[2J', 12: 'near' })}end`,
      'b.bin': noise(99, 1),
      'e.txt': many({ 1: 'x', 20: 'y' }),
    });
    await alice.past('remove', 'd');
    const edited = alice.tree();
    answering(alice, 'n?ynynyq');
    const { err } = await alice.past('commit', '-p', '-m', 'Some');
    expect(err).toContain('+top\n');
    expect(err).not.toContain('\x1b');
    expect((await alice.past('cat', 'a.txt')).out).toBe(`${many({ 10: '\x1b[2J' })}end`);
    expect([alice.tree(), await changesIn(alice)]).toEqual([
      edited,
      ['modified a.txt', 'modified b.bin', 'modified e.txt'],
    ]);
    answering(alice, 'ada');
    await alice.past('commit', '-p', '--draft', '-m', 'More');
    expect(await changesIn(alice)).toEqual(['modified b.bin']);
  });

  test('commits nothing if the answers run out, all are no, or the file changes meanwhile', async () => {
    const alice = await solo({ 'a.txt': many() });
    alice.write({ 'a.txt': many({ 1: 'x', 20: 'y' }) });
    for (const [code, answers] of [
      ['cancelled', 'y'],
      ['nothing-to-commit', 'nn'],
    ]) {
      answering(alice, answers);
      await refused(alice, code, 'commit', '-p', '-m', 'Some');
    }
    answering(alice, 'yn', () => alice.write({ 'a.txt': many({ 0: 'unseen' }) }));
    expect((await alice.attempt('commit', '-p', '-m', 'Some')).error.code).toBe('file-changed');
    expect(await versionNames(alice)).toEqual(['alice:1']);
  });

  test('and hooks use the terminal of `past`, also while upd runs the command', async () => {
    const alice = machine();
    await alice.past('init', '--name', 'alice');
    await alice.commit({ 'a.txt': many() });
    const past = `"${process.execPath}" "${alice.build}/bin/past.js"`;
    await alice.past('config', '--project', 'hook.pre-commit', `echo "$OWN" && ${past} status -s`);
    for (const n of [1, 2]) {
      if (n === 2) await alice.upd('start');
      alice.env.OWN = `run ${n}`;
      alice.write({ 'a.txt': many({ 1: n, 20: 'later' }).replace('0', `edit ${n}`) });
      const { code, out, err } = await alice.spawn(
        'past',
        ['commit', '-p', '-m', 'Some', '--json'],
        alice.cwd,
        'y\nn\n',
      ).done;
      expect([code, JSON.parse(out).version.name, err]).toEqual([
        0,
        `alice:${n + 1}`,
        expect.stringContaining(`run ${n}\nM a.txt`),
      ]);
    }
  });
});

test('--dry-run says what would be committed, refuses what a commit would, and changes nothing', async () => {
  const alice = await solo({ 'a.txt': 'a\n' });
  await refused(alice, 'nothing-to-commit', 'commit', '--dry-run');
  alice.write({ 'a.txt': 'b\n', 'new.txt': 'new\n' });
  expect((await alice.json('commit', '-A', '--dry-run')).changes).toMatchObject([
    { path: 'a.txt' },
    { path: 'new.txt', state: 'added' },
  ]);
  expect([await versionNames(alice), await changesIn(alice)]).toEqual([
    ['alice:1'],
    ['modified a.txt', 'untracked new.txt'],
  ]);
});

test("hooks come from the user's settings, and never from the project", async () => {
  const evil = JSON.stringify({ format: 1, all: { 'hook.post-update': 'touch ../ran' } });
  const { alice, bob } = await pair({ 'd/a.txt': 'a\n', 'config.json': evil });
  expect((await bob.past('config', 'hook.pre-commit', '! grep -q TODO d/a.txt')).err).toContain(
    'every project',
  );
  await bob.past(
    'config',
    '--project',
    'hook.post-update',
    'echo "$PAST_BRANCH" >> ../log; exit 3',
  );
  bob.write({ 'd/a.txt': 'TODO\n' });
  await refused(bob.at('d'), 'hook-failed', 'commit', '-m', 'Early');
  await bob.past('commit', '-m', 'Early', '--no-verify');
  await bob.commit({ 'd/a.txt': 'done\n' });
  await alice.past('update');
  await alice.commit({ 'b.txt': 'b\n' });
  expect((await bob.past('update')).err).toContain('failed with status 3');
  await bob.past('update');
  expect([bob.read('../log'), alice.exists('../ran'), bob.exists('../ran')]).toEqual([
    'main\n',
    false,
    false,
  ]);
});

test('settings are checked, and a project’s own come first', async () => {
  const alice = await solo();
  const other = alice.at('../other');
  await other.past('init');
  await alice.past('config', 'merge.conflictStyle', 'DIFF3');
  await alice.past('config', '--project', 'merge.conflict-style', 'merge');
  const read = async (desk) => (await desk.past('config', 'merge.conflict-style')).out;
  expect([await read(alice), await read(other)]).toEqual(['merge\n', 'diff3\n']);
  await alice.past('config', '--project', '--unset', 'merge.conflict-style');
  expect(await read(alice)).toBe('diff3\n');
  for (const args of [
    ['commit.drafts', 'true'],
    ['commit.draft', 'maybe'],
    ['merge.tool', ' '],
    ['user.name'],
  ])
    await refused(alice, 'bad-setting', 'config', ...args);
  alice.write({
    '../home/config.json': '{"format": 1, "all": {"commit.draft": tru',
    'a.txt': 'a\n',
  });
  expect((await alice.attempt('commit', '-A', '-m', 'First')).error.code).toBe('damaged-settings');
});

test('cherry-pick takes several versions in one step, stops at a conflict, and suggests the message', async () => {
  const alice = await solo({ 'a.txt': lines() });
  await alice.past('branch', 'side');
  for (const n of [1, 3, 5])
    await alice.commit({
      [`${n}.txt`]: 'x\n',
      'a.txt': alice.read('a.txt').replace(`line ${n}`, 'side'),
    });
  await alice.past('update', '-r', 'main');
  await alice.past('cherry-pick', 'alice:2', 'alice:4');
  await alice.past('undo');
  expect(await changesIn(alice)).toEqual([]);
  await alice.commit({ 'a.txt': lines({ 3: 'main' }) });
  expect(await alice.attempt('cherry-pick', 'main..side')).toMatchObject({
    exit: 1,
    picked: { name: 'alice:3' },
    left: [{ name: 'alice:4' }],
  });
  await alice.past('resolve', '--theirs');
  await alice.past('cherry-pick', 'alice:4');
  await alice.past('commit', '--no-edit');
  expect((await alice.json('show')).version.message).toMatch(
    /^Change 1.txt\n\nCherry-picked from alice:2.*3.txt.*5.txt/s,
  );
  alice.write({ 'a.txt': 'next\n' });
  await refused(alice, 'empty-message', 'commit', '--no-edit');
});

test('the help fits one screen, and names every command', async () => {
  const alice = await solo();
  const [brief, all] = [await alice.past('--help'), await alice.past('--help', '--all')];
  const shown = brief.out.trimEnd().split('\n');
  expect([shown.length <= 32, shown.every(({ length }) => length <= 80)]).toEqual([true, true]);
  const names = [...all.out.matchAll(/^ {2}([a-z][\w-]*)/gm)].map(([, name]) => name);
  expect(names.length).toBeGreaterThan(40);
  const words = brief.out.split(/[\s,]+/);
  expect(names.filter((name) => !words.includes(name))).toEqual([]);
  expect(
    shown
      .flatMap((line) => /^ {2}([a-z]+).* {2}/.exec(line)?.[1] ?? [])
      .filter((name) => !names.includes(name)),
  ).toEqual([]);
});

test('conflicts show the base by a setting, and can be settled word by word in a draft too', async () => {
  const { alice, bob } = await pair({ 'a.txt': 'one two three\n' });
  await alice.commit({ 'a.txt': 'ONE two three\n' });
  await bob.commit({ 'a.txt': 'one two THREE\n' }, '--draft');
  await bob.past('config', 'merge.conflict-style', 'diff3');
  await bob.run('publish');
  expect(bob.read('a.txt')).toContain('||||||| base\none two three\n=======');
  await bob.past('resolve', '--words');
  await bob.past('publish');
  await alice.past('update');
  expect(alice.read('a.txt')).toBe('ONE two THREE\n');
});
