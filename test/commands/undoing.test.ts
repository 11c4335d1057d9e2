import { mkdirSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { realWorld } from '../../src/store/real-world.ts';
import { FaultyDisk } from '../support/faulty-disk.ts';
import { solo, Team } from '../support/team.ts';
import { changesIn, commitTree, lines, refused } from './helpers.ts';

/** At alice:2 of main, with alice:3 ahead, a branch aside, and uncommitted work of every kind. */
async function busyDesk() {
  const desk = await solo({ f: lines(), g: 'g1', 'd/x': 'x', r: 'r', m: 'm' });
  await desk.commit({ f: lines({ 1: 'side' }), side: 's' }, '--branch', 'side');
  await desk.past('update', '-r', 'main');
  await desk.commit({ g: 'g2' });
  await commitTree(desk, { f: lines({ 1: 'main' }), d: null, same: 'same', m: 'm2' });
  await desk.past('update', '-r', 'alice:3');
  desk.write({ f: lines({ 1: 'local' }), 'd/x': 'edited', added: 'a', stray: 's', same: 'same' });
  desk.delete('m');
  await desk.past('add', 'added');
  await desk.past('mv', 'r', 'renamed');
  return desk;
}

const stateOf = async (desk) => [desk.tree(), await desk.json('status')];

async function expectExactUndo(desk, command: string) {
  const before = await stateOf(desk);
  expect((await desk.attempt(...command.split(' '))).error).toBeUndefined();
  const after = await stateOf(desk);
  expect(after).not.toEqual(before);
  for (const [args, state] of [
    [[], before],
    [['--redo'], after],
    [[], before],
  ]) {
    await desk.past('undo', ...args);
    expect(await stateOf(desk)).toEqual(state);
  }
}

describe('undo', () => {
  test.for([
    'update',
    'update -r side',
    'update -r alice:1 g',
    'merge side',
    'cherry-pick side',
    'revert --all',
    'revert -r alice:1 g',
    'remove -f d added',
    'remove --keep f',
    'rename f d/',
    'backout alice:3',
  ])('takes back `%s` exactly, and --redo does it again', async (command) => {
    await expectExactUndo(await busyDesk(), command);
  });

  test.for(['e', 'new/deep/e', 'spare/inner/e', 'lost/e'])(
    'of a folder renamed to %s takes back its untracked, ignored and missing files too',
    async (to) => {
      const desk = await solo({
        '.pastignore': '*.o',
        'd/f': 'f',
        'd/gone': 'g',
        'd/in/f': 'f',
        'lost/f': 'f',
      });
      desk.delete('lost');
      desk.write({ 'd/stray': 's', 'd/in/f.o': 'o', 'd/notes/n': 'n' });
      desk.delete('d/gone');
      mkdirSync(desk.path('spare/inner'), { recursive: true });
      await expectExactUndo(desk, `rename d ${to}`);
    },
  );

  test.for(['crash', 'full', 'lost-names'])(
    'of a rename keeps untracked files with their folder after a %s at any write',
    async (fault) => {
      const disk = new FaultyDisk();
      const desk = await new Team({ ...realWorld, disk }).found({ 'd/f': 'f', 'd/in/g': 'g' });
      desk.write({ 'd/stray': 's', 'd/in/stray': 't' });
      const trees = [desk.tree()];
      await desk.past('rename', 'd', 'e');
      trees.push(desk.tree());
      let writes = 0;
      do {
        if (desk.exists('d')) await desk.past('undo', '--redo');
        disk.failAfter(writes++, fault);
        await desk.run('undo');
        await disk.recover();
        await desk.past('status');
        expect(trees).toContainEqual(desk.tree());
      } while (disk.struck);
      expect(writes).toBeGreaterThan(4);
      expect(desk.tree()).toEqual(trees[0]);
    },
  );

  test('of a rename replaces no untracked file with another', async () => {
    const desk = await solo({ 'd/f': 'f' });
    desk.write({ 'd/stray': 'old', 'd/other': 'o' });
    await desk.past('rename', 'd', 'e');
    desk.write({ 'd/stray': 'new' });
    await desk.past('undo');
    expect(desk.tree()).toEqual({ 'd/f': 'f', 'd/other': 'o', 'd/stray': 'new', 'e/stray': 'old' });
  });

  test('of a rename leaves an untracked file where it is if its folder has nowhere to go', async () => {
    const desk = await solo({ 'd/f': 'f' });
    await desk.past('rename', 'd', 'e');
    desk.delete('e');
    await desk.past('undo');
    desk.write({ 'd/stray': 's' });
    await desk.past('undo', '--redo');
    expect(desk.tree()).toEqual({ 'd/stray': 's' });
  });

  test('gives back the empty untracked folders that an update filled or replaced', async () => {
    const desk = await solo({ f: 'f' });
    await commitTree(desk, { 'filled/in/x': 'x', replaced: 'r' });
    await desk.past('update', '-r', 'alice:1');
    for (const path of ['filled/in', 'replaced']) mkdirSync(desk.path(path), { recursive: true });
    await expectExactUndo(desk, 'update');
  });

  test.for([
    ['a file', { d: 'a file' }, { d: 'a file', f: 'f' }],
    ['fewer files', { 'd/y': 'y' }, { f: 'f' }],
  ])('of an update that puts %s in place of a missing folder', async ([, files, tree]) => {
    const desk = await solo({ f: 'f', 'd/x': 'x', 'd/y': 'y' });
    desk.delete('d');
    await commitTree(desk, files);
    await desk.past('update', '-r', 'alice:1');
    desk.delete('d');
    await expectExactUndo(desk, 'update');
    await desk.past('update');
    expect(desk.tree()).toEqual(tree);
  });

  test('keeps an edit to a file that was missing until the step wrote it under a new name', async () => {
    const desk = await solo({ old: lines() });
    await desk.past('mv', 'old', 'new');
    await desk.commit({});
    await desk.past('update', '-r', 'alice:1');
    desk.delete('old');
    await desk.past('update');
    desk.write({ new: lines({ 1: 'since' }) });
    await desk.past('undo');
    expect(desk.tree()).toEqual({ old: lines({ 1: 'since' }) });
  });

  test('goes back one step at a time, twenty at most', async () => {
    const desk = await solo({ f0: 'f' });
    for (let n = 1; n <= 21; n++) await desk.past('rename', `f${n - 1}`, `f${n}`);
    for (let n = 20; n > 0; n--) {
      await desk.past('undo');
      expect(desk.tree()).toEqual({ [`f${n}`]: 'f' });
    }
    await refused(desk, 'nothing-to-undo', 'undo');
  });

  test('keeps later edits where it can, and says where it cannot', async () => {
    const desk = await solo({ f: lines(), g: 'old', h: 'h' });
    await desk.commit({ f: lines({ 1: 'new' }), g: 'new' });
    await desk.past('update', '-r', 'alice:1');
    const later = { f: lines({ 10: 'later' }), g: 'later', h: 'later' };
    desk.write(later);
    expect((await desk.past('undo')).err).toContain('later edits to g could not be kept');
    expect(desk.tree()).toEqual({ f: lines({ 1: 'new', 10: 'later' }), g: 'new', h: 'later' });
    await desk.past('undo', '--redo');
    expect(desk.tree()).toEqual(later);
  });

  test('after a commit brings back a reverted edit, but never moves to another version', async () => {
    const desk = await solo({ f: '1', g: '1' });
    await desk.commit({ g: '2' });
    await desk.past('update', '-r', 'alice:1');
    await desk.past('update');
    desk.write({ f: 'dropped' });
    await desk.past('revert', 'f');
    await desk.commit({ g: '3' });
    expect((await desk.json('undo')).version.name).toBe('alice:3');
    expect(desk.tree()).toEqual({ f: 'dropped', g: '3' });
    await refused(desk, 'nothing-to-undo', 'undo');
  });
});

test('revert --all drops every change, and deletes no new file', async () => {
  const desk = await busyDesk();
  await desk.past('revert', '--all');
  expect(await changesIn(desk)).toEqual(['untracked added', 'untracked same', 'untracked stray']);
});

test('merge --abort keeps the edits from before, and those to other files since', async () => {
  const desk = await busyDesk();
  const tree = desk.tree();
  await desk.run('merge', 'side');
  desk.write({ f: 'half resolved', g: 'since' });
  await desk.past('merge', '--abort');
  expect(desk.tree()).toEqual({ ...tree, g: 'since' });
  expect(await desk.json('status')).toMatchObject({ merging: [], conflicts: [] });
  await desk.past('undo');
  expect(desk.read('f')).toBe('half resolved');
});

test('backout reverses an old version through later renames and edits', async () => {
  const desk = await solo({ f: lines(), gone: 'kept in history' });
  await commitTree(desk, { f: lines({ 1: 'bad' }), gone: null, extra: 'x' });
  await desk.past('mv', 'f', 'g');
  await desk.commit({ g: lines({ 1: 'bad', 10: 'good' }) });
  await desk.past('backout', 'alice:2');
  expect(desk.tree()).toEqual({ g: lines({ 10: 'good' }), gone: 'kept in history' });
  await desk.past('commit', '-m', 'Back out');
  await refused(desk, 'nothing-to-back-out', 'backout', 'alice:2');
});

test('cherry-pick takes one version of a branch, and a later merge agrees', async () => {
  const desk = await solo({ f: lines() });
  await desk.commit({ f: lines({ 1: 'first' }) }, '--branch', 'side');
  await desk.commit({ f: lines({ 1: 'first', 10: 'second' }), g: 'g' });
  await desk.past('update', '-r', 'main');
  await desk.past('cherry-pick', 'side');
  expect(desk.tree()).toEqual({ f: lines({ 10: 'second' }), g: 'g' });
  expect((await desk.json('commit', '-m', 'Pick')).version.name).toBe('alice:4');
  await desk.past('merge', 'side');
  expect(desk.tree()).toEqual({ f: lines({ 1: 'first', 10: 'second' }), g: 'g' });
});

describe('a change that the disk refuses part-way', () => {
  async function refusingDesk() {
    const disk = { refuses: (path: string) => path === '' };
    const replaceFile = async (path, ...rest) => {
      if (disk.refuses(path)) throw Object.assign(new Error('no'), { code: 'EACCES', path });
      return realWorld.disk.replaceFile(path, ...rest);
    };
    const team = new Team({ ...realWorld, disk: { ...realWorld.disk, replaceFile } });
    const desk = await team.found({ a: lines(), b: '1', c: '1' });
    await commitTree(desk, { a: lines({ 1: 'new' }), b: '2', c: null });
    await desk.past('update', '-r', 'alice:1');
    desk.write({ a: lines({ 10: 'local' }) });
    const failFrom = (name: string) => {
      let failed = false;
      disk.refuses = (path) => (failed ||= path.endsWith(name));
    };
    return { desk, disk, failFrom };
  }

  test('is taken back at once', async () => {
    const { desk, disk } = await refusingDesk();
    disk.refuses = (path) => path.endsWith('/b');
    expect((await refused(desk, 'no-permission', 'update')).exit).toBe(5);
  });

  test('is taken back by the next command, if it could not be then', async () => {
    const { desk, disk, failFrom } = await refusingDesk();
    const before = await stateOf(desk);
    failFrom('/b');
    expect((await desk.run('update')).code).toBe(5);
    disk.refuses = (path) => path.endsWith('/b');
    expect((await desk.past('status')).err).toContain(
      'could not be finished, so it was taken back',
    );
    expect(await stateOf(desk)).toEqual(before);
  });

  test('leaves history readable while nothing can be written, and is finished later', async () => {
    const { desk, disk, failFrom } = await refusingDesk();
    failFrom('/b');
    await desk.run('update');
    expect(await desk.attempt('commit', '-m', 'x')).toMatchObject({
      exit: 5,
      error: { code: 'unfinished-change' },
    });
    expect((await desk.past('cat', '-r', 'alice:1', 'b')).out).toBe('1');
    disk.refuses = () => false;
    expect(await changesIn(desk)).toEqual(['modified a']);
    expect(desk.tree()).toEqual({ a: lines({ 1: 'new', 10: 'local' }), b: '2' });
  });
});
