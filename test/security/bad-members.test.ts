import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { applyDeltas } from '../../src/core/deltas.ts';
import { hashOf } from '../../src/format/hash.ts';
import { LIMITS } from '../../src/format/limits.ts';
import { makePatch } from '../../src/format/patch.ts';
import { ScratchDirectories } from '../../src/format/scratch-directories.ts';
import { versionIdOf } from '../../src/format/version-codec.ts';
import { fileDelta, forgeRecord, versionItems } from '../support/forge.ts';
import { HOSTILE_NAMES } from '../support/hostile-names.ts';
import { pair } from '../support/team.ts';

const NOWHERE = hashOf('version', 'nowhere');
const file = [[fileDelta('x', 'x')], ['x']] as [unknown[], string[]];
const directory = (path: string) => ({
  type: 'directory',
  path,
  handle: hashOf('content', path).slice(0, 32),
});
const forgeVersion = (bob, deltas, texts, overrides?) =>
  forgeRecord(bob, ...versionItems(bob, deltas, texts, overrides));

/** Four small versions, each with fifty times the entries of the last. */
function copyIntoItself(bob) {
  const directories = new ScratchDirectories(bob.project.directories);
  const fifty = Array.from({ length: 50 }, (_, n) => `top/${n}`);
  let version = {
    parent: null,
    supersedes: [],
    snapshot: directories.empty,
    author: bob.home.identity.key,
    time: 0,
    zone: 0,
    message: 'Grow',
    git: null,
  };
  const items = [1, 2, 3, 4].flatMap((number) => {
    const deltas =
      number === 1
        ? ['top', ...fifty].map(directory)
        : fifty.map((path) => ({ type: 'move', path, from: 'top' }));
    const snapshot = applyDeltas(directories, version.snapshot, deltas);
    version = { ...version, parent: number === 1 ? null : versionIdOf(version), snapshot };
    return [
      { type: 'deltas', deltas },
      { type: 'version', number, version },
    ];
  });
  return forgeRecord(bob, items);
}

const MISDEEDS = {
  "claims another's name": [
    /another member's name/,
    (bob, alice) => forgeVersion(bob, ...file, { author: alice.home.identity.key }),
  ],
  'sends deltas that do not apply': [
    /does not fit/,
    (bob) => forgeVersion(bob, [{ type: 'remove', path: 'absent' }], []),
  ],
  'gives a false snapshot': [
    /another snapshot/,
    (bob) => forgeVersion(bob, ...file, { snapshot: NOWHERE }),
  ],
  'invents a parent': [
    /not in the project/,
    (bob) => forgeVersion(bob, ...file, { parent: NOWHERE }),
  ],
  'leaves out content': [/not in the project/, (bob) => forgeVersion(bob, file[0], [])],
  'lies about a size': [
    /wrong size/,
    (bob) => forgeVersion(bob, [{ ...fileDelta('x', 'x'), size: 9 }], ['x']),
  ],
  'writes through a symlink': [
    /does not fit/,
    (bob) =>
      forgeVersion(
        bob,
        [fileDelta('link', '..', 'symlink'), fileDelta('link/x', 'x')],
        ['..', 'x'],
      ),
  ],
  'nests directories without end': [
    /directories deep/,
    (bob) =>
      forgeVersion(
        bob,
        Array.from({ length: 200 }, (_, n) => directory(`d${'/d'.repeat(n)}`)),
        [],
      ),
  ],
  'copies a directory into itself': [/more than \d+ entries/, copyIntoItself],
  'sends a body that is no pack': [
    /cut short/,
    (bob) => forgeRecord(bob, [], [], { body: Uint8Array.of(1, 0, 0, 9) }),
  ],
  'claims a newer format': [
    /upgrade Pastwatch/,
    (bob) => forgeRecord(bob, [], [], { body: Uint8Array.of(99, 0, 0) }),
  ],
  'sends a body that decompresses without end': [
    /does not decompress within/,
    async (bob) =>
      forgeRecord(bob, [], [], {
        body: await bob.project.payloads.compressed(Buffer.alloc(3 * LIMITS.packBytes), 1),
      }),
  ],
  'chains patches without end': [
    /chain of patches is too long/,
    (bob) => {
      const texts = Array.from({ length: LIMITS.patchChain + 2 }, (_, n) =>
        Buffer.from(`text ${n}`),
      );
      const pieces = texts.map((text, n) => (n === 0 ? text : makePatch(texts[n - 1], text)));
      const items = pieces.map(({ length }, n) =>
        n === 0
          ? { type: 'whole', length }
          : { type: 'patch', length, base: hashOf('content', texts[n - 1]) },
      );
      return forgeRecord(bob, items, pieces);
    },
  ],
} as const;

test.each(Object.entries(MISDEEDS))(
  'a member who %s is named, and stops no one',
  async (_, [reason, misbehave]) => {
    const { team, alice, bob } = await pair({ 'a.txt': 'a\n' });
    await misbehave(bob, alice);
    await bob.past('sync');

    const { err } = await alice.past('update');
    expect(err).toMatch(/bob's record 1/);
    expect(err).toMatch(reason);
    expect(alice.tree()).toEqual({ 'a.txt': 'a\n' });
    expect(await alice.commit({ 'a.txt': 'b\n' })).toMatchObject({
      version: { name: 'alice:2' },
      published: true,
    });
    const carol = await team.join('carol');
    expect(carol.tree()).toEqual(alice.tree());
    expect(await carol.json('verify')).toMatchObject({
      ok: true,
      setAside: [expect.stringMatching(reason)],
    });
  },
);

test('the forger used here can make a version that counts', async () => {
  const { alice, bob } = await pair({ 'a.txt': 'a\n' });
  await forgeVersion(bob, [directory('d'), fileDelta('d/.gitx', 'x')], ['x']);
  await bob.past('sync');
  await alice.past('update');
  expect(alice.read('d/.gitx')).toBe('x');
});

test('no hostile name from the network reaches a disk', async () => {
  const { team, alice, bob } = await pair({ 'd/a.txt': 'a\n' });
  const paths = HOSTILE_NAMES.flatMap((name) => [name, `d/${name}`]);
  for (const path of paths) {
    await forgeVersion(bob, [fileDelta(path, 'x')], ['x']);
    await forgeVersion(bob, [directory(path), fileDelta(`${path}/config`, 'x')], ['x']);
  }
  await bob.past('sync');
  const outside = () => readdirSync(join(team.root, 'alice'));
  const before = outside();
  await alice.past('update');
  expect(alice.tree()).toEqual({ 'd/a.txt': 'a\n' });
  expect(outside()).toEqual(before);
  const { setAside } = await alice.json('verify');
  expect(setAside).toHaveLength(2 * paths.length);
  for (const reason of setAside) expect(reason).toMatch(/: the path /);
});

test('a member who rewrites a log is reported, and what was there stays', async () => {
  const { alice, bob } = await pair({ 'a.txt': 'a\n' });
  const { id } = (await bob.commit({ 'a.txt': 'as it was\n' })).version;
  await alice.past('update');
  const [items, pieces] = versionItems(bob, ...file, { number: 1 });
  await forgeRecord(bob, items, pieces, { seq: 1, previous: null });
  await bob.past('sync');

  expect((await alice.past('sync')).err).toMatch(/bob's log has two records numbered 1/);
  expect((await alice.past('cat', '-r', id, 'a.txt')).out).toBe('as it was\n');
});

test('a record whose block is never sent holds up nothing, and is forgotten with its writer', async () => {
  const { team, alice, bob } = await pair({ 'a.txt': 'a\n' });
  const record = await forgeRecord(bob, [], [], { blocks: [{ id: NOWHERE, size: 10 }] });
  await alice.project.change((view) => view.records.hold(record));
  expect((await alice.past('update')).err).toMatch(/cannot be used yet/);
  expect(await alice.commit({ 'a.txt': 'b\n' })).toMatchObject({ published: true });
  expect((await team.join('carol')).tree()).toEqual(alice.tree());
  await alice.past('member', 'remove', 'bob');
  expect((await alice.past('update')).err).toBe('');
});

test('messages, paths and labels cannot send control sequences to a terminal', async () => {
  const { alice, bob } = await pair({ 'a.txt': 'a\n' });
  const nasty = '\u001b]0;title\u0007\u009b2J\r\u202e';
  await forgeVersion(
    bob,
    [fileDelta(`x${nasty}`, `${nasty}\n`), fileDelta('a.txt', `${nasty}\n`)],
    [`${nasty}\n`],
    { message: `Hi ${nasty}` },
  );
  await forgeVersion(bob, [{ type: 'remove', path: `gone${nasty}` }], []);
  await bob.past('sync');
  alice.circumstances = {
    invocation: {
      isTerminal: { stdin: true, stdout: true, stderr: true },
      env: { NO_COLOR: '1', TERM: 'dumb' },
    },
    terminal: { page() {} },
  };
  const commands = [
    'update',
    'log',
    'log --graph',
    'latest',
    'show',
    'show --stat',
    'annotate a.txt',
    'verify',
    'status',
    'log --json',
    'backout bob:1',
    'status',
    'diff',
  ];
  for (const command of commands) {
    const { out, err } = await alice.past(...command.split(' '));
    expect(out + err, command).not.toMatch(/[^\P{Cc}\n\t]|\u202e/u);
  }
});
