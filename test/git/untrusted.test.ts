// A member's records can hold any Git data at all.

import { expect, test } from 'vitest';
import { computeDeltas } from '../../src/core/deltas.ts';
import { SnapshotEditor } from '../../src/core/snapshot-editor.ts';
import { ScratchDirectories } from '../../src/format/scratch-directories.ts';
import { versionIdOf } from '../../src/format/version-codec.ts';
import { encodeCommitData } from '../../src/git/commit-data.ts';
import { GitHistory } from '../../src/git/git-history.ts';
import { encodeTagData } from '../../src/git/tag-data.ts';
import { extendLocal } from '../../src/store/extend-local.ts';
import { gitTables } from '../../src/store/git-tables.ts';
import { RecordDraft } from '../../src/store/record-draft.ts';
import { Team } from '../support/team.ts';
import { gitOn, mixedPair, WHO } from './git-user.ts';
import { mutations } from './mutations.ts';

const HEADERS = `author ${WHO}\ncommitter ${WHO}\n\n`;

const data = (changes = {}) =>
  encodeCommitData({
    parents: [],
    headers: Buffer.from(HEADERS),
    latin1: false,
    ending: Buffer.from('\n'),
    layouts: [],
    ...changes,
  });

const layout = (changes) => data({ layouts: [{ path: '', modes: [], order: [], ...changes }] });

/** Appends a chain of versions with this Git data to `main`, and gives their ids. */
async function append({ project, home }, gits: Uint8Array[], more: (ids) => object[] = () => []) {
  let [parent] = project.tree.heads('main');
  const ids = [];
  const entries = gits.map((git, n) => {
    const { snapshot } = project.tree.version(project.tree.heads('main')[0]);
    const version = {
      parent,
      supersedes: [],
      snapshot,
      author: null,
      git,
      time: 1112911993,
      zone: -420,
      message: 'Shown',
    };
    ids.push((parent = versionIdOf(version)));
    return { type: 'version', number: 100 + n, version };
  });
  const all = [...entries, { type: 'place', branch: 'main', version: parent }, ...more(ids)];
  await extendLocal(project, home.identity, new RecordDraft(project), () => all as never);
  return ids;
}

const FILES = { a: 'one', 'dir/b': 'two' };

const BAD = {
  empty: new Uint8Array(),
  noise: Buffer.from('not CBOR'),
  'a later format': Uint8Array.of(0x82, 2, 0x80),
  'a parent of its own': data({ headers: Buffer.from(`parent ${'a'.repeat(40)}\n${HEADERS}`) }),
  'another message': data({ headers: Buffer.from(`${HEADERS}Hidden\n`) }),
  'more message': data({ ending: Buffer.from('\nHidden\n') }),
  'another time': data({ headers: Buffer.from('author A <a@b> 5 -0700\n\n') }),
  'a parent that it lacks': data({ parents: [0, 1] }),
  'a file as a symlink': layout({ modes: [{ name: 'a', mode: '120000' }] }),
  'a file as an executable': layout({ modes: [{ name: 'a', mode: '100755' }] }),
  'a file as a tree': layout({ modes: [{ name: 'a', mode: '40000' }] }),
  'a mode with a name in it': layout({ modes: [{ name: 'a', mode: '100644 x' }] }),
  'a file of its own': layout({ modes: [{ name: 'extra', mode: '100644' }] }),
  'a tree named .git': layout({ modes: [{ name: '.git', mode: '40000' }] }),
  'a tree named dir/b': layout({ modes: [{ name: 'dir/b', mode: '40000' }] }),
  'a hidden file': layout({ order: [1] }),
  'a doubled file': layout({ order: [0, 0] }),
  'a bad path': layout({ path: '../x' }),
};

test('Git data that is malformed or disagrees gives way to a plain commit of the same files', async () => {
  const { alice, bob } = await mixedPair(FILES);
  await append(alice, [data(), ...Object.values(BAD)]);
  await alice.past('sync');
  await bob.git('pull');

  const tree = await bob.git('rev-parse', 'ORIG_HEAD^{tree}');
  const [, sound, ...rest] = (await bob.git('log', '--reverse', '--format=%T %an %at %s%b')).split(
    '\n',
  );
  expect(sound).toBe(`${tree} A U Thor 1112911993 Shown`);
  Object.keys(BAD).forEach((name, at) =>
    expect(rest[at], name).toBe(`${tree} unknown 1112911993 Shown`),
  );
  await bob.git('fsck', '--strict');

  await bob.save({ a: 'after' });
  await bob.git('push');
  await alice.past('update');
  expect(alice.tree()).toEqual(bob.tree());
});

test('mutated Git data never stops a clone, nor changes a file', async () => {
  const { alice, bob, url } = await mixedPair(FILES);
  const modes = [
    { name: 'dir', mode: '040000' },
    { name: 'a', mode: '100664' },
    { name: 'e', mode: '40000' },
  ];
  const commits = [...mutations(layout({ modes, order: [2, 0, 1] }), 400)];
  const tags = [
    ...mutations(
      encodeTagData([Buffer.from(`tag v\ntagger ${WHO}\n\nx`), Buffer.from('tag long\n')]),
      200,
    ),
  ];
  await append(alice, commits, ([version]) => [
    ...tags.map((git, n) => ({ type: 'tag', name: `t${n}`, version, git })),
    ...['HEAD', 'main/under'].map((branch) => ({ type: 'place', branch, version })),
  ]);
  await alice.past('sync');

  const clone = await bob.clone(url, 'fresh');
  expect(clone.tree()).toEqual(FILES);
  const trees = new Set((await clone.git('log', '--format=%T')).split('\n'));
  expect(trees.size).toBeGreaterThan(2);
  const files = await bob.git('ls-tree', '-r', 'HEAD');
  for (const tree of trees) {
    await clone.git('read-tree', tree);
    expect(
      await clone.git('ls-files', '--format=%(objectmode) blob %(objectname)%x09%(path)'),
    ).toBe(files);
  }
  const types = await clone.git('for-each-ref', '--format=%(objecttype)', 'refs/tags');
  expect(types.split('\n')).toHaveLength(200);
  expect(new Set(types.split('\n'))).toEqual(new Set(['tag', 'commit']));
  expect(await clone.git('branch', '-r')).toMatch(/origin\/HEAD-2\n.*\n.*origin\/main-under/);
});

test('golden: a version made with past is this commit for ever, however odd it is', async () => {
  const team = new Team();
  const alice = await team.found();
  const { project, home } = alice;
  const draft = new RecordDraft(project);
  const directories = new ScratchDirectories(project.directories);
  const editor = new SnapshotEditor(directories, directories.empty);
  const handle = '00'.repeat(16) as never;
  for (const [path, kind, text] of [
    ['a', 'file', 'one'],
    ['bad-module', 'submodule', 'no commit id'],
    ['null-module', 'submodule', '0'.repeat(40)],
  ] as const) {
    const content = await draft.addContent(text.length, [Buffer.from(text)]);
    editor.set(path, { kind, content, size: text.length, handle });
  }
  editor.setDirectory('empty', handle);
  const snapshot = editor.finish();
  await draft.addDeltas(computeDeltas(directories, directories.empty, snapshot));
  const { key } = home.identity;
  const version = {
    parent: null,
    supersedes: [],
    snapshot,
    author: key,
    time: -5,
    zone: -570,
    message: 'A\0B',
    git: null,
  };
  const id = versionIdOf(version);
  await extendLocal(project, home.identity, draft, () => [
    { type: 'version', number: 1, version },
    { type: 'place', branch: 'main', version: id },
  ]);

  const clone = await (
    await gitOn(alice)
  ).clone(`past::${(await alice.json('status')).project}`, 'clone');
  const who = `alice <${key.slice(0, 16)}@pastwatch.invalid> 0 -0930`;
  expect(await clone.git('cat-file', 'commit', 'HEAD')).toBe(
    `tree e3af6f9fe537899f30b07b55c49dc43f1d63e648\nauthor ${who}\ncommitter ${who}\npastwatch ${id}\n\nA\ufffdB`,
  );
  expect(clone.tree()).toEqual({ a: 'one', 'bad-module/': '', 'null-module/': '' });
  await clone.git('fsck', '--strict');
});

test("the tables of Git ids refill themselves, and follow a change of an author's name", async () => {
  const { alice, bob, bobsComputer } = await mixedPair(FILES);
  const { project } = bobsComputer;
  const listing = await bob.git('ls-remote');
  await project.change(async ({ rows }) => {
    for (const one of Object.values(gitTables(rows))) {
      const table = 'table' in one ? one.table : one;
      for (const key of await table.keys()) table.delete(key);
    }
  });
  expect(await bob.git('ls-remote')).toBe(listing);

  const { key } = alice.home.identity;
  const members = new Map(project.members).set(key, {
    ...project.members.get(key)!,
    name: 'alice2',
  });
  const renamed = Object.create(project, { members: { value: members } });
  const history = await GitHistory.open(renamed, undefined as never);
  expect(listing).not.toContain(history.commitId(project.tree.heads('main')[0]));
});
