import { describe, expect, test } from 'vitest';
import { pair, solo } from '../support/team.ts';
import { changesIn, lines, move, refused, summary } from './helpers.ts';

const FILES = { 'd/f': lines(), 'd/g': lines({}, 'other'), 'd/empty': '' };

describe('a plain mv is followed', () => {
  const [theirs, mine] = [{ 1: 'theirs' }, { 10: 'mine' }];

  test.for([
    ['update', 'alice:1', { ...theirs, ...mine }],
    ['merge side', 'alice:1', { ...theirs, ...mine }],
    ['cherry-pick side', 'alice:1', { ...theirs, ...mine }],
    ['backout alice:2', 'side', mine],
  ])('by %s, and undo keeps it', async ([command, start, expected]) => {
    const desk = await solo(FILES);
    await desk.commit({ 'd/f': lines(theirs) }, '--branch', command === 'update' ? 'main' : 'side');
    await desk.past('update', '-r', start === 'side' || command === 'update' ? start : 'main');
    move(desk, 'd/f', 'new/name');
    desk.write({ 'new/name': desk.read('new/name').replace('line 10', 'mine'), 'new/stray': 's' });
    const before = desk.tree();

    expect((await desk.past(...command.split(' '))).err).toContain('d/f -> new/name');
    expect(desk.tree()).toEqual({ ...before, 'new/name': lines(expected) });
    expect(await changesIn(desk)).toEqual(['renamed d/f new/name', 'untracked new/stray']);
    await desk.past('undo');
    expect(desk.tree()).toEqual(before);
  });

  test('for a folder, with its new, empty and deleted files', async () => {
    const { alice, bob } = await pair({ ...FILES, 'd/h': lines({}, 'h'), 'd/gone': 'gone' });
    await alice.commit({ 'd/f': lines(theirs), 'd/new': 'new', 'd/empty': 'filled' });
    move(bob, 'd', 'e');
    bob.delete('e/gone');
    await bob.past('update');
    expect(await changesIn(bob)).toEqual(['renamed d e', 'missing e/gone']);
    expect(bob.tree()).toMatchObject({ 'e/f': lines(theirs), 'e/new': 'new', 'e/empty': 'filled' });
    expect(bob.exists('d')).toBe(false);
  });

  test('after the new name was added', async () => {
    const { alice, bob } = await pair({ old: lines() });
    await alice.commit({ old: lines(theirs) });
    move(bob, 'old', 'deep/new');
    await bob.past('add', 'deep');
    await bob.past('update');
    expect(bob.tree()).toEqual({ 'deep/new': lines(theirs) });
    expect(await changesIn(bob)).toEqual(['renamed old deep/new']);
  });

  test('when the other side made the same move', async () => {
    const { alice, bob } = await pair({ old: lines() });
    for (const member of [alice, bob]) move(member, 'old', 'new');
    await alice.commit({ new: lines(theirs) });
    await bob.past('update');
    expect([bob.tree(), await changesIn(bob)]).toEqual([alice.tree(), []]);
  });

  test('by an undo of what came before it', async () => {
    const desk = await solo({ old: lines() });
    desk.write({ old: lines(mine) });
    await desk.past('revert', 'old');
    move(desk, 'old', 'new');
    await desk.past('undo');
    expect(desk.tree()).toEqual({ new: lines(mine) });
  });
});

test('an update that is refused records no move', async () => {
  const { alice, bob } = await pair({ old: lines() });
  await alice.commit({ taken: 'theirs' });
  move(bob, 'old', 'new');
  bob.write({ taken: 'mine' });
  await bob.past('sync');
  await refused(bob, 'in-the-way', 'update');
});

test.for(['.env', 'ignored.cfg'])(
  'a sample that became %s is not tracked by an update',
  async (to) => {
    const { alice, bob } = await pair({ sample: lines(), '.gitignore': '*.cfg' });
    await alice.commit({ other: 'x' });
    move(bob, 'sample', to);
    bob.write({ [to]: lines({ 1: 'TOKEN=1' }) });
    await bob.past('update');
    await refused(bob, 'nothing-to-commit', 'commit', '-m', 'x');
  },
);

test('a file that `remove` took away is never the source of a rename', async () => {
  const desk = await solo({ old: lines() });
  await desk.past('remove', 'old');
  expect(summary(await desk.commit({ new: lines({ 1: 'x' }) }))).toEqual([
    'added new',
    'removed old',
  ]);
});
