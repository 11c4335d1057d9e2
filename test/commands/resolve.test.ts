import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import type { Files } from '../support/desk.ts';
import { machine } from '../support/machines.ts';
import { pair } from '../support/team.ts';

const GAP = '\n1\n2\n3\n4\n';
const text = (...parts: string[]) => `${parts.join(GAP)}\n`;
const BASE = text('the quick fox', 'red', 'top', 'end');
const MINE = text('the slow fox', 'green', 'TOP', 'end');
const THEIRS = text('the quick dog', 'blue', 'top', 'END');

/** Alice, after an update that left conflicts. */
async function inConflict(
  base: Files = { 'a.txt': BASE },
  mine: Files = { 'a.txt': MINE },
  theirs: Files = { 'a.txt': THEIRS },
) {
  const { alice, bob } = await pair(base);
  await bob.commit(theirs);
  alice.write(mine);
  expect((await alice.attempt('update')).conflicts).not.toEqual([]);
  return alice;
}

test('--hunks takes a side only where lines conflict, and without it the whole file', async () => {
  const alice = await inConflict();
  const marked = alice.read('a.txt');
  expect(await alice.json('resolve', '--theirs', '--hunks')).toMatchObject({ resolved: ['a.txt'] });
  expect(alice.read('a.txt')).toBe(text('the quick dog', 'blue', 'TOP', 'END'));
  await alice.past('undo');
  expect(alice.read('a.txt')).toBe(marked);
  await alice.past('resolve', '--mine', '--hunks');
  expect(alice.read('a.txt')).toBe(text('the slow fox', 'green', 'TOP', 'END'));
  await alice.past('undo');
  await alice.past('resolve', '--mine');
  expect(alice.read('a.txt')).toBe(MINE);
});

test('--words settles what it can, shows it, and can be undone', async () => {
  const alice = await inConflict();
  const marked = alice.read('a.txt');
  const { code, out } = await alice.run('resolve', '--words');
  expect(code).toBe(1);
  expect(out).toContain('a.txt:1\n  base    the quick fox\n');
  expect(out).toContain('  result  the slow dog\n');
  expect(out).toContain('Left in a.txt: 1 hunk where both sides changed the same words.');
  const left = '<<<<<<< local\ngreen\n=======\nblue\n>>>>>>> bob:1';
  expect(alice.read('a.txt')).toBe(text('the slow dog', left, 'TOP', 'END'));
  await alice.past('undo');
  expect(alice.read('a.txt')).toBe(marked);
});

test('--words works in the built program, where the diff3 package runs in strict mode', async () => {
  const alice = machine();
  await alice.past('init', '--name', 'alice');
  await alice.commit({ a: 'one two\n' });
  await alice.commit({ a: 'ONE two\n' });
  alice.write({ a: 'ONE TWO\n' });
  expect((await alice.run('update', '-r', 'alice:1')).code).toBe(1);
  await alice.past('resolve', '--words');
  expect(alice.read('a')).toBe('one TWO\n');
});

test('edits by hand survive, inside markers and in place of them', async () => {
  const alice = await inConflict();
  alice.write({ 'a.txt': alice.read('a.txt').replace('green', 'teal') });
  expect(await alice.attempt('resolve', '--theirs', '--hunks')).toMatchObject({
    exit: 1,
    conflicts: ['a.txt'],
    skipped: [{ reason: 'markers around lines that you have edited' }],
  });
  expect(alice.read('a.txt')).toContain('teal\n=======\nblue');
  await alice.past('undo');
  alice.write({ 'a.txt': alice.read('a.txt').replace(/<+ local\nteal[^]*bob:1/, 'cyan') });
  expect((await alice.json('resolve', '--words')).conflicts).toEqual([]);
  expect(alice.read('a.txt')).toBe(text('the slow dog', 'cyan', 'TOP', 'END'));
});

test('--show-base rewrites the markers, and the other ways still work', async () => {
  const alice = await inConflict();
  expect((await alice.json('resolve', '--show-base')).conflicts).toEqual(['a.txt']);
  const shown = alice.read('a.txt');
  expect(shown).toContain(
    '<<<<<<< local\ngreen\n||||||| base\nred\n=======\nblue\n>>>>>>> bob:1\n',
  );
  await alice.past('resolve', '--show-base');
  expect(alice.read('a.txt')).toBe(shown);
  await alice.past('resolve', '--mine', '--hunks');
  expect(alice.read('a.txt')).toBe(text('the slow fox', 'green', 'TOP', 'END'));
});

test('a binary file is left with a reason, as is a conflict whose base was not kept', async () => {
  const alice = await inConflict(
    { 'a.txt': BASE, bin: '\0a' },
    { 'a.txt': MINE, bin: '\0b' },
    { 'a.txt': THEIRS, bin: '\0c' },
  );
  alice.delete('.past/bases');
  const before = alice.tree();
  const { exit, skipped } = await alice.attempt('resolve', '--words');
  expect([exit, skipped.map(({ path }) => path)]).toEqual([1, ['a.txt', 'bin']]);
  expect(alice.tree()).toEqual(before);
  for (const flags of [['--hunks'], ['--words', '--mine'], ['--tool'], ['--words', 'other']])
    expect((await alice.run('resolve', ...flags)).code).toBe(2);
});

test('the merge tool gets the three files, and its result can be undone', async () => {
  const alice = await inConflict();
  const marked = alice.read('a.txt');
  await alice.past('config', 'merge.tool', 'cat "$BASE" "$LOCAL" "$REMOTE" > "$MERGED"');
  expect(await alice.json('resolve', '--tool')).toMatchObject({
    resolved: ['a.txt'],
    conflicts: [],
  });
  expect(alice.read('a.txt')).toBe(BASE + MINE + THEIRS);
  expect(readdirSync(alice.path('.past')).filter((name) => name.startsWith('tool'))).toEqual([]);
  await alice.past('undo');
  expect(alice.read('a.txt')).toBe(marked);

  alice.write({ 'a.txt': marked.replace(/<+ local\ngreen[^]*bob:1/, 'cyan') });
  await alice.past('config', 'merge.tool', `sh -c 'cp "$3" "$2"' tool`);
  await alice.past('resolve', '--tool');
  expect(alice.read('a.txt')).toBe(text('the quick dog', 'cyan', 'TOP', 'END'));
});

test('a tool that fails, saves nothing or races an edit loses nothing', async () => {
  const alice = await inConflict();
  const marked = alice.read('a.txt');
  const attempt = async (tool: string) => {
    await alice.past('config', 'merge.tool', tool);
    const outcome = await alice.attempt('resolve', '--tool');
    expect([outcome.exit, (await alice.attempt('status')).conflicts]).toEqual([1, ['a.txt']]);
    return outcome;
  };
  expect((await attempt('no-such-tool')).error.message).toContain('was not found');
  expect((await attempt('true')).skipped[0].reason).toBe('the tool saved no change');
  const { error } = await attempt('echo half > "$MERGED"; exit 3');
  expect(readFileSync(error.hint.split(' is in ')[1], 'utf8')).toBe('half\n');
  expect(alice.read('a.txt')).toBe(marked);
  const raced = await attempt('echo tool > "$MERGED"; echo hand > a.txt');
  expect([raced.error.code, alice.read('a.txt')]).toEqual(['file-changed', 'hand\n']);
});
