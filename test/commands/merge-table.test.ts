import { describe, expect, test } from 'vitest';
import { solo } from '../support/team.ts';
import { arrange, changesIn, commitTree, lines, move, refused } from './helpers.ts';

const TEXT = lines();
const OTHER = lines({}, 'other');
const [TOP, BOTTOM, BOTH] = [lines({ 1: 'A' }), lines({ 10: 'B' }), lines({ 1: 'A', 10: 'B' })];
const mv = (from, to) => (desk) => desk.past('rename', from, to);
const plainMv = (from, to) => (desk) => move(desk, from, to);
const crlf = (text) => text.replaceAll('\n', '\r\n');
const utf16 = (text) => Buffer.from(`\ufeff${text}`, 'utf16le').toString('latin1');

// A side is a list of steps: trees to write, or functions. `clean` is the merged tree. With
// `conflicts`, taking a side must give that side's own tree, unless `keepA` or `keepB` says more.
const CASES = {
  'edit/edit apart': { a: [{ f: TOP }], b: [{ f: BOTTOM }], clean: { f: BOTH } },
  'edit/edit alike': { a: [{ f: TOP }], b: [{ f: TOP }], clean: { f: TOP } },
  'edit/edit on one line': {
    a: [{ f: TOP }],
    b: [{ f: lines({ 1: 'B' }) }],
    conflicts: ['edit/edit f'],
  },
  'edit/delete': { a: [{ f: TOP }], b: [{ f: null }], conflicts: ['edit/delete f'] },
  'edit/delete of its directory': {
    base: { 'd/f': TEXT, 'd/g': OTHER },
    a: [{ 'd/f': TOP }],
    b: [{ d: null }],
    conflicts: ['edit/delete d/f'],
    keepA: { 'd/f': TOP },
  },
  'delete/delete': { a: [{ f: null }], b: [{ f: null }], clean: {} },
  'add/add alike': { a: [{ g: OTHER }], b: [{ g: OTHER }], clean: { f: TEXT, g: OTHER } },
  'add/add different': { a: [{ g: 'a\n' }], b: [{ g: 'b\n' }], conflicts: ['add/add g'] },
  'add/add of one directory': {
    a: [{ 'd/a': 'a\n' }],
    b: [{ 'd/b': 'b\n' }],
    clean: { f: TEXT, 'd/a': 'a\n', 'd/b': 'b\n' },
  },
  'rename/edit': { a: [mv('f', 'g')], b: [{ f: BOTTOM }], clean: { g: BOTTOM } },
  'plain mv with an edit/edit': {
    a: [plainMv('f', 'd/g'), { 'd/g': TOP }],
    b: [{ f: BOTTOM }],
    clean: { 'd/g': BOTH },
  },
  'rename/edit with a new file in the old place': {
    a: [mv('f', 'g'), { f: OTHER }],
    b: [{ f: BOTTOM }],
    clean: { f: OTHER, g: BOTTOM },
  },
  'swapped names/edit': {
    base: { f: TEXT, g: OTHER },
    a: [mv('f', 't'), mv('g', 'f'), mv('t', 'g')],
    b: [{ f: BOTTOM }],
    clean: { f: OTHER, g: BOTTOM },
  },
  'rename/rename alike': { a: [mv('f', 'g')], b: [mv('f', 'g'), { g: TOP }], clean: { g: TOP } },
  'rename/rename apart': { a: [mv('f', 'g')], b: [mv('f', 'h')], conflicts: ['rename/rename g'] },
  'rename/rename apart, with edits on one line': {
    a: [mv('f', 'g'), { g: TOP }],
    b: [mv('f', 'h'), { h: lines({ 1: 'B' }) }],
    conflicts: ['edit/edit g', 'rename/rename g'],
  },
  'rename/rename of a directory': {
    base: { 'd/f': TEXT },
    a: [mv('d', 'x')],
    b: [mv('d', 'y')],
    conflicts: ['rename/rename x'],
  },
  'rename/rename of a directory, with a conflict inside': {
    base: { 'd/f': TEXT },
    a: [mv('d', 'x'), { 'x/f': TOP }],
    b: [mv('d', 'y'), { 'y/f': lines({ 1: 'B' }) }],
    conflicts: ['rename/rename x', 'edit/edit x/f'],
  },
  'rename/delete': { a: [mv('f', 'g')], b: [{ f: null }], conflicts: ['rename/delete g'] },
  'rename/delete of a directory': {
    base: { 'd/f': TEXT, 'd/g': OTHER },
    a: [mv('d', 'e')],
    b: [{ d: null }],
    conflicts: ['rename/delete e'],
  },
  'two renames onto one name': {
    base: { f: TEXT, g: OTHER },
    a: [mv('f', 'h')],
    b: [mv('g', 'h')],
    conflicts: ['same name h'],
  },
  'rename onto an added name': { a: [mv('f', 'g')], b: [{ g: OTHER }], conflicts: ['same name g'] },
  'a file added in a renamed directory': {
    base: { 'd/f': TEXT },
    a: [mv('d', 'e')],
    b: [{ 'd/g': OTHER }],
    clean: { 'e/f': TEXT, 'e/g': OTHER },
  },
  'a file added in a directory moved by plain mv': {
    base: { 'd/sub/f': TEXT },
    a: [plainMv('d', 'e')],
    b: [{ 'd/sub/g': OTHER, 'd/h': 'h\n' }],
    clean: { 'e/sub/f': TEXT, 'e/sub/g': OTHER, 'e/h': 'h\n' },
  },
  'a file added in a directory that was emptied into another': {
    base: { 'd/f': TEXT, 'e/g': OTHER },
    a: [mv('d/f', 'e/f'), { d: null }],
    b: [{ 'd/h': 'h\n' }],
    clean: { 'e/f': TEXT, 'e/g': OTHER, 'e/h': 'h\n' },
  },
  'a file added in a directory that was split': {
    base: { 'd/f': TEXT, 'd/g': OTHER },
    a: [mv('d/f', 'x/f'), mv('d/g', 'y/g'), { d: null }],
    b: [{ 'd/h': 'h\n' }],
    conflicts: ['location d/h'],
    keepB: { 'x/f': TEXT, 'y/g': OTHER, 'd/h': 'h\n' },
  },
  'rename of an empty file/edit': {
    base: { f: '' },
    a: [mv('f', 'g')],
    b: [{ f: TEXT }],
    clean: { g: TEXT },
  },
  'rename onto an added copy': { a: [mv('f', 'g')], b: [{ g: TEXT }], clean: { g: TEXT } },
  ...Object.fromEntries(
    ['-merge', 'binary', 'merge=binary'].map((setting) => [
      `edit/edit apart, with ${setting}`,
      {
        base: { '.gitattributes': `*.scene ${setting}\n`, 'd/f.scene': TEXT },
        a: [{ 'd/f.scene': TOP }],
        b: [{ 'd/f.scene': BOTTOM }],
        conflicts: ['unmergeable d/f.scene'],
      },
    ]),
  ),
  'a file added in a removed directory': {
    base: { 'd/f': TEXT },
    a: [{ d: null }],
    b: [{ 'd/g': OTHER }],
    clean: { 'd/g': OTHER },
  },
  'two directories moved into each other': {
    base: { 'x/f': TEXT, 'y/g': OTHER },
    a: [mv('x', 'y/x')],
    b: [mv('y', 'x/y')],
    conflicts: ['directory cycle x'],
  },
  'a new file against a new directory': {
    a: [{ p: 'a\n' }],
    b: [{ 'p/q': 'b\n' }],
    conflicts: ['file/directory p'],
  },
  'an edited file against a directory in its place': {
    a: [{ f: TOP }],
    b: [{ f: null, 'f/q': 'b\n' }],
    conflicts: ['file/directory f', expect.stringMatching(/^edit\/delete f~/)],
  },
  'run bit/edit': { a: [{ 'f*': TEXT }], b: [{ f: BOTTOM }], clean: { 'f*': BOTTOM } },
  'run bit cleared/rename': {
    base: { 'f*': TEXT },
    a: [{ f: TEXT }],
    b: [mv('f', 'g')],
    clean: { g: TEXT },
  },
  'run bit/delete': { a: [{ 'f*': TEXT }], b: [{ f: null }], conflicts: ['edit/delete f'] },
  'symlink retargeted/renamed': {
    base: { l: '-> x' },
    a: [{ l: '-> y' }],
    b: [mv('l', 'm')],
    clean: { m: '-> y' },
  },
  'symlink retargeted twice': {
    base: { l: '-> x' },
    a: [{ l: '-> y' }],
    b: [{ l: '-> z' }],
    conflicts: ['unmergeable l'],
  },
  'symlink against an edit': { a: [{ f: '-> y' }], b: [{ f: BOTTOM }], conflicts: ['kind f'] },
  'binary edit/rename': {
    base: { f: '\0one' },
    a: [{ f: '\0two' }],
    b: [mv('f', 'g')],
    clean: { g: '\0two' },
  },
  'binary edit/edit': {
    base: { f: '\0one' },
    a: [{ f: '\0two' }],
    b: [{ f: '\0three' }],
    conflicts: ['unmergeable f'],
  },
  'empty directories': {
    base: { 'd/': '' },
    a: [{ 'e/': '' }],
    b: [{ d: null }],
    clean: { 'e/': '' },
  },
  'line ends converted/edit': {
    a: [{ f: crlf(TEXT) }],
    b: [{ f: BOTTOM }],
    clean: { f: crlf(BOTTOM) },
  },
  'UTF-16 edit/edit': {
    base: { f: utf16(TEXT) },
    a: [{ f: utf16(TOP) }],
    b: [{ f: utf16(BOTTOM) }],
    clean: { f: utf16(BOTH) },
  },
  'Latin-1 with no final newline': {
    base: { f: `${TEXT}\xe9` },
    a: [{ f: `${TOP}\xe9` }],
    b: [{ f: `${TEXT}\xe8` }],
    clean: { f: `${TOP}\xe8` },
  },
};

async function side(desk, branch, steps) {
  await desk.past('update', '-r', 'main');
  for (const step of steps) await (typeof step === 'function' ? step(desk) : arrange(desk, step));
  await desk.past('commit', '-A', '-m', `Start ${branch}`, '--branch', branch);
  return desk.tree();
}

test.for(Object.entries(CASES))('%s', async ([, { base = { f: TEXT }, a, b, ...expected }]) => {
  const desk = await solo();
  await commitTree(desk, base);
  const trees = { a: await side(desk, 'a', a), b: await side(desk, 'b', b) };
  const kept = { a: expected.keepA ?? trees.a, b: expected.keepB ?? trees.b };

  for (const [mine, theirs] of ['ba', 'ab']) {
    await desk.past('update', '-r', mine);
    const { exit, conflictDetails } = await desk.attempt('merge', theirs);
    expect(conflictDetails.map(({ kind, path }) => `${kind} ${path}`)).toEqual(
      expected.conflicts ?? [],
    );
    expect(exit).toBe(expected.clean ? 0 : 1);
    if (expected.clean) expect(desk.tree()).toEqual(expected.clean);
    for (const [flag, wanted] of expected.clean
      ? []
      : [
          ['--theirs', theirs],
          ['--mine', mine],
        ]) {
      expect((await desk.json('resolve', flag)).conflicts).toEqual([]);
      expect(desk.tree(), `on ${mine}, ${flag}`).toEqual(kept[wanted]);
      await desk.past('undo');
    }
    await desk.past('merge', '--abort');
    expect(desk.tree()).toEqual(trees[mine]);
  }

  await desk.run('merge', 'b');
  await desk.past('resolve', '--theirs');
  await desk.past('commit', '-m', 'Merge');
  expect(await changesIn(desk)).toEqual([]);
  await desk.past('update', '-r', 'main');
  await desk.past('update', '-r', 'a');
  expect(desk.tree()).toEqual(expected.clean ?? kept.b);
});

describe('criss-cross', () => {
  /** Branches a and b, each of which has merged the other's first version. */
  async function crossed(base, a, b, ...resolution: string[]) {
    const desk = await solo();
    await commitTree(desk, base);
    await side(desk, 'a', [a]);
    await side(desk, 'b', [b]);
    for (const [branch, other] of [
      ['a', 'alice:3'],
      ['b', 'alice:2'],
    ]) {
      await desk.past('update', '-r', branch);
      await desk.run('merge', other);
      await desk.past('resolve', ...resolution);
      await desk.past('commit', '-m', 'Merge');
    }
    return desk;
  }

  async function bothWays(desk, check) {
    for (const [mine, theirs] of ['ba', 'ab']) {
      await desk.past('update', '-r', mine);
      check(await desk.attempt('merge', theirs));
      await desk.past('merge', '--abort');
    }
  }

  test('later edits to the lines that crossed merge cleanly, as neither base alone would allow', async () => {
    const desk = await crossed({ f: TEXT }, { f: TOP }, { f: BOTTOM });
    await commitTree(desk, { f: lines({ 1: 'A2', 10: 'B' }) });
    await desk.past('update', '-r', 'a');
    await commitTree(desk, { f: lines({ 1: 'A', 10: 'B2' }) });
    await bothWays(desk, ({ exit }) => {
      expect([exit, desk.tree()]).toEqual([0, { f: lines({ 1: 'A2', 10: 'B2' }) }]);
    });
  });

  test.for([
    ['text', { f: TEXT }, { f: TOP }, { f: lines({ 1: 'B' }) }],
    ['a binary file', { f: '\0' }, { f: '\0a' }, { f: '\0b' }],
    ['an edit and a removal', { f: TEXT }, { f: TOP }, { f: null }],
    ['two names', { f: TEXT }, (desk) => mv('f', 'g')(desk), mv('f', 'h')],
    ['a name and a removal', { f: TEXT }, mv('f', 'g'), { f: null }],
  ])('opposite verdicts on %s conflict again', async ([, base, a, b]) => {
    const desk = await crossed(base, a, b, '--mine');
    await bothWays(desk, ({ conflicts }) => expect(conflicts).toHaveLength(1));
  });
});

test("markers are in the file's own encoding and line ends, and cannot be committed", async () => {
  const form = (text) => utf16(crlf(text));
  const desk = await solo();
  await commitTree(desk, { f: form('one\n') });
  await side(desk, 'a', [{ f: form('a\n') }]);
  await side(desk, 'b', [{ f: form('b\n') }]);
  await desk.run('merge', 'a');
  expect(desk.tree()).toEqual({ f: form('<<<<<<< alice:3\nb\n=======\na\n>>>>>>> alice:2\n') });

  const { out } = await desk.past('resolve');
  expect(out).toBe('Conflict markers are still in f: edit them out before you commit.\n');
  expect((await desk.json('status')).markers).toEqual(['f']);
  await desk.past('rename', 'f', 'g');
  await refused(desk, 'conflict-markers', 'commit', '-m', 'Merge');
  await desk.past('commit', '-m', 'Merge', '--force');
});

test('merge=union keeps the lines of both sides, also under an attribute from above a checkout', async () => {
  const desk = await solo({ '.gitattributes': 'd/news merge=union\n', 'd/news': 'old' });
  await side(desk, 'a', [{ 'd/news': 'old\na' }]);
  await side(desk, 'b', [{ 'd/news': 'old\nb' }]);
  await desk.past('merge', 'a');
  expect(desk.read('d/news')).toBe('old\nb\na');

  const part = desk.at('../part');
  await part.past('checkout', (await desk.json('status')).project, '.', '--path', 'd');
  await part.past('update', '-r', 'b');
  await part.past('merge', 'a');
  expect(part.read('news')).toBe('old\nb\na');
});

test('marker lines that a parent has are not leftovers', async () => {
  const sample = '<<<<<<< sample\n=======\n>>>>>>> sample\n';
  const desk = await solo({ f: sample + TEXT });
  await side(desk, 'a', [{ f: `<<<<<<< another\n${sample}${BOTTOM}` }]);
  await side(desk, 'b', [{ f: sample + lines({ 10: 'b' }) }]);
  await desk.run('merge', 'a');
  expect((await desk.json('resolve')).markers).toEqual(['f']);
  desk.write({ f: `<<<<<<< another\n${sample}${TEXT}` });
  await desk.past('commit', '-m', 'Merge');
});

test('a file that never conflicted may hold marker lines', async () => {
  const desk = await solo({ f: '<<<<<<< an example\n>>>>>>> in a manual\n' });
  expect(await changesIn(desk)).toEqual([]);
});
