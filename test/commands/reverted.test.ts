import { readdirSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { realWorld } from '../../src/store/real-world.ts';
import { pair, solo, Team } from '../support/team.ts';
import { changesIn, lines, refused } from './helpers.ts';

const listed = async (desk) =>
  (await desk.json('revert', '--list')).reverted.map(({ number, paths }) => [number, ...paths]);

test('undo gives back reverted edits after an update, a rename and a commit', async () => {
  const { alice, bob } = await pair({ f: lines(), g: 'g', gone: 'gone' });
  await alice.past('mv', 'f', 'moved');
  await alice.commit({ moved: lines({ 1: 'theirs' }) });
  bob.write({ f: lines({ 10: 'parked' }), added: 'stays on the disk' });
  await bob.past('add', 'added');
  await bob.past('remove', 'gone');
  expect((await bob.past('revert', '--all')).out).toContain('30 days');
  await bob.past('update');
  await bob.commit({ g: 'fix', added: 'edited since' });
  expect((await bob.past('revert', '--list')).out).toMatch(
    /^1 {2}\d{4}-.* on main {2}f and gone\n$/,
  );

  const committed = bob.tree();
  await bob.past('undo');
  expect(await changesIn(bob)).toEqual(['removed gone', 'modified moved']);
  expect(bob.read('moved')).toBe(lines({ 1: 'theirs', 10: 'parked' }));
  expect(await listed(bob)).toEqual([]);
  await bob.past('undo', '--redo');
  expect(bob.tree()).toEqual(committed);
  expect(await listed(bob)).toEqual([[1, 'gone', 'moved']]);
});

test('any revert in the list can be restored, and later edits on its lines conflict', async () => {
  const desk = await solo({ f: lines(), g: lines(), h: 'h' });
  desk.write({ f: lines({ 1: 'parked' }), g: lines({ 1: 'parked' }), h: 'never reverted' });
  for (const path of ['f', 'g']) await desk.past('revert', path);
  desk.write({ f: lines({ 1: 'later' }), h: 'changed again' });
  expect(await listed(desk)).toEqual([
    [2, 'g'],
    [1, 'f'],
  ]);

  expect(await desk.attempt('revert', '--restore', '1')).toMatchObject({
    exit: 1,
    conflicts: ['f'],
  });
  expect(desk.read('f')).toMatch(/later[^]*parked/);
  expect(desk.tree()).toMatchObject({ g: lines(), h: 'changed again' });
  await refused(desk, 'unresolved-conflicts', 'revert', '--restore', '2');
  await refused(desk, 'unknown-revert', 'revert', '--restore', '3');
  await refused(desk, 'wrong-call', 'revert', '--list', 'f');
});

test('a revert whose edits were restored is not undone a second time', async () => {
  const desk = await solo({ f: '1' });
  desk.write({ f: '2' });
  await desk.past('revert', 'f');
  await desk.past('revert', '--restore', '1');
  desk.write({ f: '3' });
  await refused(desk, 'nothing-to-undo', 'undo');
});

test('a revert that drops no edit, or is undone, is not listed', async () => {
  const desk = await solo({ f: '1', g: '1' });
  await desk.commit({ f: '2' });
  desk.delete('g');
  await desk.past('revert', '--all', '-r', 'alice:1');
  expect(await listed(desk)).toEqual([]);
  await desk.past('revert', '--all');
  await desk.past('undo');
  expect(await listed(desk)).toEqual([]);
});

test('reverted edits are deleted after 30 days', async () => {
  let days = 0;
  const clock = { ...realWorld.clock, now: () => Date.now() + days * 86_400_000 };
  const desk = await new Team({ ...realWorld, clock }).found({ f: '1' });
  desk.write({ f: '2' });
  await desk.past('revert', 'f');
  days = 29.9;
  expect(await listed(desk)).toEqual([[1, 'f']]);
  days = 30.1;
  await desk.commit({ g: '1' });
  expect(readdirSync(desk.path('.past/reverted'))).toEqual([]);
});

test('a damaged entry is reported and left, and does not stop a revert', async () => {
  const desk = await solo({ f: '1' });
  desk.write({ f: '2' });
  await desk.past('revert', 'f');
  writeFileSync(desk.path('.past/reverted/1/index'), 'rubbish');
  desk.write({ f: '3' });
  expect((await desk.past('revert', 'f')).err).toContain('is damaged');
  expect(await listed(desk)).toEqual([[2, 'f']]);
  expect(readdirSync(desk.path('.past/reverted/1'))).toHaveLength(2);
});
