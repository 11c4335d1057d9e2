import { createHash } from 'node:crypto';
import { mkdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { walkSnapshot } from '../../src/core/snapshot.ts';
import { solo } from '../support/team.ts';
import { mixedPair, plainRepository } from './git-user.ts';
import { writeOddHistory } from './odd-history.ts';

/** Ten lines of equal length, of which the first `changed` are in capitals. */
const text = (seed: string, changed = 0) =>
  Array.from({ length: 10 }, (_, n) => `${seed} ${n < changed ? 'LINE' : 'line'} ${n}\n`).join('');

function handlesOn({ project }, branch: string): Record<string, string> {
  const entries = walkSnapshot(
    project.directories,
    project.snapshotOf(project.tree.heads(branch)[0]),
  );
  return Object.fromEntries([...entries].map(([path, { handle }]) => [path, handle]));
}

/** For each path of `to`, the path with its handle in `from`. Paths that stayed are left out. */
function origins(member, from: string, to: string) {
  const paths = new Map(
    Object.entries(handlesOn(member, from)).map(([path, handle]) => [handle, path]),
  );
  const after = Object.entries(handlesOn(member, to));
  expect(new Set(after.map(([, handle]) => handle)).size).toBe(after.length);
  const all = after.map(([path, handle]) => [path, paths.get(handle) ?? null]);
  return Object.fromEntries(all.filter(([path, origin]) => path !== origin));
}

const many = (count: number, name: (n: number) => string, changed: number) =>
  Object.fromEntries(Array.from({ length: count }, (_, n) => [name(n), text(`f${n}`, changed)]));

// These decide version ids. If one fails, the code is wrong, never the table.
const RENAMES: Record<string, [before: object, after: object, origins: object]> = {
  exact: [{ a: text('a') }, { b: text('a') }, { b: 'a' }],
  'half-alike': [{ a: text('a') }, { b: text('a', 5) }, { b: 'a' }],
  'less-than-half': [{ a: text('a') }, { b: text('a', 6) }, { b: null }],
  'over-twice-as-long': [{ a: text('a') }, { b: `${text('a')}${text('b')}x` }, { b: null }],
  'one-long-line': [
    { a: text('a').replaceAll('\n', ' ') },
    { b: text('a').replaceAll('\n', ' ') + '!' },
    { b: 'a' },
  ],
  'best-wins': [{ a: text('a') }, { b: text('a', 3), c: text('a', 1) }, { b: null, c: 'a' }],
  'tie-goes-by-path': [{ b: text('a'), a: text('a') }, { c: text('a', 1) }, { c: 'a' }],
  copy: [{ a: text('a') }, { a: text('a'), b: text('a') }, { b: null }],
  swap: [{ a: text('a'), b: text('b') }, { a: text('b'), b: text('a') }, {}],
  'same-name-first': [
    { a: 'x', b: 'x' },
    { 'd/b': 'x', z: 'x' },
    { d: null, 'd/b': 'b', z: 'a' },
  ],
  'empty-files': [
    { a: '', b: '' },
    { c: '', 'd/b': '' },
    { c: null, d: null, 'd/b': 'b' },
  ],
  directory: [
    { 'old/sub/a': text('a'), 'old/sub/b': text('b') },
    { 'new/sub/a': text('a', 2), 'new/sub/b': text('b') },
    { new: 'old', 'new/sub': 'old/sub', 'new/sub/a': 'old/sub/a', 'new/sub/b': 'old/sub/b' },
  ],
  'directory-split': [
    { 'd/a': '1', 'd/b': '2', 'd/c': '3' },
    { 'x/a': '1', 'y/b': '2', 'y/c': '3' },
    { x: null, 'x/a': 'd/a', y: 'd', 'y/b': 'd/b', 'y/c': 'd/c' },
  ],
  'file-into-its-own-name': [{ a: text('a') }, { 'a/main': text('a') }, { a: null, 'a/main': 'a' }],
  'too-large-to-compare': [
    { a: 'x\n'.repeat(2 ** 19 + 1) },
    { b: 'x\n'.repeat(2 ** 19 + 2) },
    { b: null },
  ],
};

async function renameHistory() {
  const repo = await plainRepository();
  for (const [name, [before, after]] of Object.entries(RENAMES)) {
    const first = repo.rawCommit(repo.filesTree(before as never));
    repo.setRef(`heads/before/${name}`, first);
    repo.setRef(`heads/after/${name}`, repo.rawCommit(repo.filesTree(after as never), [first]));
  }
  return repo;
}

test('renames are found by fixed rules', async () => {
  const alice = await solo();
  await alice.past('git', 'import', (await renameHistory()).cwd);
  for (const [name, [, , expected]] of Object.entries(RENAMES)) {
    expect(origins(alice, `before/${name}`, `after/${name}`), name).toEqual(expected);
  }
});

test('past 250,000 pairs, only files of the same name are compared', async () => {
  const repo = await plainRepository();
  const commit = (files, ...parents) => repo.rawCommit(repo.filesTree(files), parents);
  const before = commit(many(501, (n) => `a${n}`, 0));
  repo.setRef('heads/before', before);
  repo.setRef(
    'heads/over',
    commit(
      many(500, (n) => `b${n}`, 1),
      before,
    ),
  );
  repo.setRef(
    'heads/under',
    commit(
      many(499, (n) => `b${n}`, 1),
      before,
    ),
  );
  repo.setRef(
    'heads/moved',
    commit(
      many(501, (n) => `d/a${n}`, 1),
      before,
    ),
  );
  const alice = await solo();
  await alice.past('git', 'import', repo.cwd);
  const found = (branch) => Object.values(origins(alice, 'before', branch)).filter(Boolean).length;
  expect(['over', 'under', 'moved'].map(found)).toEqual([0, 499, 501]);
});

test('golden: the versions of these Git histories have these ids for ever', async () => {
  const repo = await renameHistory();
  writeOddHistory(repo);
  const alice = await solo();
  await alice.past('git', 'import', repo.cwd);
  const ids = await alice.project.tables.versions.keys();
  const digest = createHash('sha256').update(ids.join()).digest('hex');
  expect([ids.length, alice.project.tree.heads('main')[0], digest]).toEqual([
    65,
    'de2d8dee882400987b191e9bc6354d4720b6c6d69c24f033c47b47defad956cb',
    '1afbf81383d2f37e741d9e9d5d07e2a586b40196692745d1928a1114ab2925e9',
  ]);
});

test('a merge takes handles from the side that it merges, but never one twice', async () => {
  const repo = await plainRepository();
  const commit = (name: string, files, ...parents: string[]) => {
    const id = repo.rawCommit(repo.filesTree(files), parents);
    repo.setRef(`heads/${name}`, id);
    return id;
  };
  const base = commit('base', { a: text('a'), b: text('b') });
  const moved = commit('moved', { 'd/a': text('a'), c: text('b'), added: 'new' }, base);
  const side = commit('side', { 'd/a': 'rewritten', c: text('b'), added: 'new' }, moved);
  commit('merged', { 'd/a': 'rewritten', b: text('b'), c: text('b'), added: 'new' }, base, side);
  const alice = await solo();
  await alice.past('git', 'import', repo.cwd);
  expect(origins(alice, 'side', 'merged')).toEqual({ b: 'c', c: null });
  expect(origins(alice, 'base', 'merged')).toMatchObject({ 'd/a': 'a' });
});

test('a file made with past and renamed in Git keeps its history, and edits follow it', async () => {
  const { alice, bob } = await mixedPair({ 'old/notes': text('a') });
  await bob.git('mv', 'old', 'new');
  await bob.save({ 'new/notes': text('a', 1) });
  await bob.git('push');

  alice.write({ 'old/notes': `${text('a')}more\n`, 'old/extra': 'x' });
  await alice.past('add', 'old/extra');
  await alice.past('update');
  expect(alice.tree()).toEqual({ 'new/notes': `${text('a', 1)}more\n`, 'new/extra': 'x' });
  const { versions } = await alice.json('log', 'new/notes');
  expect(versions.map(({ name }) => name)).toEqual(['bob:1', 'alice:1']);
});

test('empty directories outlive Git commits, and go where their holders go', async () => {
  const { alice, bob } = await mixedPair();
  for (const path of ['cache/deep', 'filled', 'replaced', 'moved/tmp', 'gone/tmp']) {
    mkdirSync(alice.path(path), { recursive: true });
  }
  await alice.commit({ 'moved/a': '1', 'gone/b': '2' });
  await bob.git('pull', 'origin', 'main');
  const before = handlesOn(alice, 'main');
  await bob.git('mv', 'moved', 'there');
  bob.delete('gone');
  await bob.save({ 'filled/c': '3', replaced: '4' });
  await bob.git('push', 'origin', 'main');

  await alice.past('update');
  expect(alice.tree()).toEqual({
    'cache/deep/': '',
    'filled/c': '3',
    replaced: '4',
    'there/a': '1',
    'there/tmp/': '',
  });
  expect(handlesOn(alice, 'main')).toMatchObject({
    filled: before.filled,
    'there/tmp': before['moved/tmp'],
  });
});

test.each(['first', 'second'])(
  'a Git merge adds and removes empty directories as its %s parent did',
  async (place) => {
    const { alice, bob } = await mixedPair();
    for (const path of ['stays', 'goes']) mkdirSync(alice.path(path));
    await alice.commit({ a: '1' });
    await bob.git('pull', 'origin', 'main');
    const own = await bob.save({ b: '2' });
    alice.delete('goes');
    mkdirSync(alice.path('comes'));
    await alice.commit({ c: '3' });

    await bob.git('fetch');
    if (place === 'first') await bob.git('reset', '--hard', 'origin/main');
    await bob.git('merge', place === 'first' ? own : 'origin/main');
    await bob.git('push', 'origin', 'main');
    await alice.past('update');
    expect(alice.tree()).toEqual({ a: '1', b: '2', c: '3', 'stays/': '', 'comes/': '' });
  },
);
