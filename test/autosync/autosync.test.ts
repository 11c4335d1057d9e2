import { renameSync, symlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { autosyncStatus } from '../../src/operations/autosync/autosync.ts';
import { realWorld } from '../../src/store/real-world.ts';
import type { Files } from '../support/desk.ts';
import { type Computer, pair, solo, Team } from '../support/team.ts';
import { synced } from './synced.ts';

const LINES = '1\n2\n3\n4\n5\n';
const KEY = '-----BEGIN PRIVATE KEY-----\nabc\n';
const heads = (computer: Computer) => computer.project.tree.heads('main');

async function start(files: Files = { 'a.md': LINES, 'b.md': 'b\n' }) {
  const { alice, bob } = await pair(files);
  return { alice, bob, auto: await synced(alice) };
}

test('edits are published once they settle, whatever commit.draft and the hooks say', async () => {
  const { alice, bob, auto } = await start();
  await alice.past('config', 'commit.draft', 'true');
  await alice.past('config', 'hook.pre-commit', 'false');
  for (const text of ['x', 'xy', 'xyz']) {
    alice.write({ 'new.md': text });
    await auto.turn();
  }
  expect(auto.log).toEqual([]);
  renameSync(alice.path('a.md'), alice.path('c.md'));
  alice.delete('b.md');
  await auto.sync();
  expect((await bob.json('update')).changes).toContainEqual(
    expect.objectContaining({ from: 'a.md' }),
  );
  expect(bob.tree()).toEqual({ 'c.md': LINES, 'new.md': 'xyz' });
});

test('a file that never rests holds up the others for a minute at most', async () => {
  const { alice, auto } = await start();
  for (const text of ['x', 'xy', 'xyz']) {
    alice.write({ 'b.md': text });
    await auto.turn(30_000);
  }
  expect(auto.log.join()).toContain('committed alice:2');
});

test('what is clean merges, and both copies of the rest are kept', async () => {
  const { alice, bob, auto } = await start({ 'a.md': LINES, 'b.md': 'b\n', c: 'c\n', bin: '\0' });
  bob.delete('c');
  await bob.commit({ 'a.md': `0\n${LINES}`, 'b.md': 'bob\n', 'n.md': 'bob\n', bin: '\0b' });
  alice.write({ 'a.md': `${LINES}6\n`, 'b.md': 'al\n', 'n.md': 'al\n', bin: '\0a', c: 'cc\n' });
  await auto.sync();
  await bob.past('update');
  expect(bob.tree()).toEqual({
    'a.md': `0\n${LINES}6\n`,
    'b.md': 'bob\n',
    'b.conflict-alice.md': 'al\n',
    'n.md': 'bob\n',
    'n.conflict-alice.md': 'al\n',
    bin: '\0b',
    'bin.conflict-alice': '\0a',
    c: 'cc\n',
  });
  expect(alice.tree()).toEqual(bob.tree());
});

test('ignored files, secrets and the files of editors stay here, and the rest goes on', async () => {
  const { alice, bob, auto } = await start({ '.pastignore': '*.log\n' });
  alice.write({ 'x.log': 'x', '.env': 'A=1', '.a.md.swp': 's', 'a.md': 'a', key: '' });
  await auto.sync();
  expect(auto.heldUp()).toContain('.env looks like');
  alice.write({ key: KEY });
  await auto.sync();
  expect(auto.heldUp()).toBe('key now looks like a private key');
  await bob.past('update');
  expect(bob.tree()).toEqual({ '.pastignore': '*.log\n', 'a.md': 'a', key: '' });
});

test('a file with unsaved changes in an editor is not replaced', async () => {
  const { alice, bob, auto } = await start();
  await bob.commit({ 'b.md': 'bob\n' });
  symlinkSync('alice@laptop.1', alice.path('.#b.md'));
  await auto.sync();
  expect([alice.read('b.md'), auto.heldUp()]).toEqual(['b\n', expect.stringContaining('unsaved')]);
  alice.delete('.#b.md');
  await auto.sync();
  expect([alice.read('b.md'), auto.heldUp()]).toEqual(['bob\n', undefined]);
});

test('an edit that is saved while the merged file is being synced is kept', async () => {
  let race = () => {};
  const replaceFile: typeof realWorld.disk.replaceFile = (path, data, options) => {
    function* thenRace() {
      yield* data instanceof Uint8Array ? [data] : data;
      if (options.scratch && !/(state|next|stat-cache)$/.test(path) && options.durable) race();
    }
    return realWorld.disk.replaceFile(path, thenRace(), options);
  };
  const team = new Team({ ...realWorld, disk: { ...realWorld.disk, replaceFile } });
  const alice = await team.found({ 'a.md': LINES });
  await team.addHosts(1);
  await (await team.join('bob')).commit({ 'a.md': `0\n${LINES}` });
  const auto = await synced(alice);
  alice.write({ 'a.md': `${LINES}6\n` });
  race = () => alice.write({ 'a.md': `${LINES}6\n7\n` });
  await auto.sync();
  expect(alice.tree()).toEqual({ 'a.md': `0\n${LINES}6\n`, 'a.md~saved': `${LINES}6\n7\n` });
});

test("it pauses for the user's own conflict, markers, merge, older version, bisect and drafts", async () => {
  const { alice, bob, auto } = await start();
  const pausesFor = async (reason: string) => {
    await alice.past('sync');
    const before = [alice.tree(), heads(alice)];
    await auto.sync();
    expect([alice.tree(), heads(alice)]).toEqual(before);
    const home = { ...alice.home, daemon: {} as never };
    expect(autosyncStatus(home, alice.cwd)?.heldUp?.message).toContain(reason);
    expect(auto.log.filter((line) => line.includes(reason))).toHaveLength(1);
  };
  await bob.commit({ 'b.md': 'bob\n' });
  alice.write({ 'b.md': 'al\n' });
  await alice.run('update');
  await pausesFor('unresolved conflict');
  await alice.past('resolve');
  await bob.commit({ 'a.md': 'bob\n' });
  await pausesFor('conflict markers');
  alice.write({ 'b.md': 'both\n' });
  await auto.sync();
  expect(auto.heldUp()).toBeUndefined();

  await bob.commit({ side: 's' }, '--branch', 'side');
  await alice.past('merge', 'side');
  await pausesFor('merge is uncommitted');
  await alice.past('merge', '--abort');
  await alice.past('update', '-r', 'alice:1');
  await pausesFor('moved to alice:1');
  await alice.past('update');
  await alice.past('bisect', 'start');
  await pausesFor('bisect');
  await alice.past('bisect', 'reset');
  await alice.commit({ 'a.md': 'private\n' }, '--draft');
  await pausesFor('drafts');
});

test('deleting the folder deletes nothing for others, and a new one there is not synced', async () => {
  const { alice, auto } = await start();
  const before = heads(alice);
  for (const name of ['a.md', 'b.md']) alice.delete(name);
  await auto.sync();
  expect(auto.heldUp()).toBe('all the files are missing');
  const url = await alice.team.url();
  alice.delete('.past');
  await auto.turn();
  expect(auto.heldUp()).toBe('the working directory is gone');
  await alice.past('checkout', url, '.');
  alice.write({ 'a.md': 'private' });
  await auto.sync();
  expect([heads(alice), autosyncStatus(alice.home, alice.cwd)]).toEqual([before, null]);
});

test('a merge whose commit fails is taken up again, and what arrives meanwhile joins it', async () => {
  const { alice, bob, auto } = await start();
  await alice.commit({ 'a.md': 'al\n' }, '--offline');
  await bob.commit({ 'a.md': 'bob\n' });
  await bob.past('lock', 'b.md');
  alice.write({ 'b.md': 'al\n' });
  await auto.sync();
  expect(auto.heldUp()).toContain('b.md');
  auto.restart();
  await bob.commit({ 'c.md': 'c\n' });
  await auto.sync();
  expect(alice.read('c.md')).toBe('c\n');
  await bob.past('unlock', 'b.md');
  await auto.sync();
  expect([auto.heldUp(), heads(alice).length]).toEqual([undefined, 1]);
  expect(new Set(Object.values(alice.tree()))).toEqual(new Set(['al\n', 'bob\n', 'c\n']));
});

test('a checkout of one subdirectory syncs, and leaves a fork to others', async () => {
  const { team, alice, bob } = await pair({ 'docs/a.md': 'a\n', top: 't\n' });
  const carol = await team.computer('carol');
  await alice.past('member', 'add', 'carol', carol.key);
  await carol.past('checkout', await team.url(), '.', '--path', 'docs');
  const auto = await synced(carol);
  await bob.commit({ 'docs/b.md': 'b\n' });
  carol.write({ 'a.md': 'carol\n' });
  await auto.sync();
  await alice.past('update');
  expect(alice.tree()).toEqual({ 'docs/a.md': 'carol\n', 'docs/b.md': 'b\n', top: 't\n' });
  await bob.commit({ top: 'bob\n' }, '--offline');
  await bob.past('sync');
  await auto.sync();
  expect([auto.heldUp(), heads(carol).length]).toEqual([expect.stringContaining('has forked'), 2]);
});

test('--off stops it', async () => {
  const alice = await solo({ a: 'a' });
  const auto = await synced(alice);
  expect(autosyncStatus(alice.home, alice.cwd)?.heldUp?.message).toBe('upd is not running');
  expect(await alice.json('autosync', '--off')).toMatchObject({ autosync: false, changed: true });
  expect(await alice.json('autosync', '--off')).toMatchObject({ changed: false });
  alice.write({ a: 'b' });
  await auto.sync();
  expect([auto.log, autosyncStatus(alice.home, alice.cwd)]).toEqual([[], null]);
});
