// Each history is made twice: by `commit -A`, and by Git, whose mapping guesses more freely.

import { describe, expect, test } from 'vitest';
import { arrange, commitTree, lines } from '../commands/helpers.ts';
import { solo } from '../support/team.ts';
import { plainRepository } from './git-user.ts';

const [A, B, C] = ['alpha', 'beta', 'gamma'].map((word) => lines({}, word));
const EDITED = lines({ 10: 'edited' }, 'alpha');
const LICENCE = `/*\n * Copyright The Authors\n${lines({}, ' * a long clause of the terms')} */\n`;
const TEMPLATE = lines({}, 'a line that every file starts with');

// `main` is a list of commits, and `side` is one. Without `conflicts`, `then` is the merged tree.
// With them, it is a part of it.
const CASES = {
  'an empty file': {
    base: { 'old/init': '', 'old/a': A },
    main: [{ old: null, 'new/init': '', 'new/b': B }],
    side: { 'old/init': 'code\n', 'old/c': C },
    conflicts: ['edit/delete old/init'],
    then: { 'old/init': 'code\n', 'old/c': C, 'new/init': '' },
  },
  'an empty file that each side replaced': {
    base: { 'old/init': '', 'old/a': A },
    main: [{ old: null, 'x/init': '', 'x/b': B }],
    side: { old: null, 'y/init': '', 'y/c': C },
    then: { 'x/init': '', 'x/b': B, 'y/init': '', 'y/c': C },
  },
  'a file that is only a licence': {
    base: { 'old/init': LICENCE },
    main: [{ old: null, 'new/init': LICENCE }],
    side: { 'old/init': LICENCE + C },
    conflicts: ['edit/delete old/init'],
    then: { 'new/init': LICENCE },
  },
  'a licence header': {
    base: { a: LICENCE + A },
    main: [{ a: null, b: LICENCE + B }],
    side: { a: LICENCE.replace('The Authors', 'Others') + A },
    conflicts: ['edit/delete a'],
    then: { b: LICENCE + B },
  },
  'an opening that other files have too': {
    base: { a: TEMPLATE + A, c: TEMPLATE + C },
    main: [{ a: null, b: TEMPLATE + B }],
    side: { a: `first\n${TEMPLATE}${A}` },
    conflicts: ['edit/delete a'],
    then: { b: TEMPLATE + B },
  },
  'a file that every folder has': {
    base: { 'old/config': A, 'old/b': B, 'kept/config': A },
    main: [{ old: null, 'new/config': A, 'new/c': C }],
    side: { 'old/config': EDITED },
    conflicts: ['edit/delete old/config'],
    then: { 'new/config': A },
  },
  'a file too small to tell': {
    base: { 'old/index': 'export {};\n', 'old/a': 'a\n' },
    main: [{ old: null, 'new/index': 'export {};\n', 'new/b': 'b\n' }],
    side: { 'old/index': A },
    conflicts: ['edit/delete old/index'],
    then: { 'new/index': 'export {};\n' },
  },
  'a tie': {
    base: { a: A, b: A },
    main: [{ a: null, b: null, x: A, y: A }],
    side: { a: EDITED },
    conflicts: ['edit/delete a'],
    then: { x: A, y: A },
  },
  'equal and empty files that their folders tell apart': {
    base: { 'p/same': A, 'p/init': '', 'p/b': B, 'q/same': A, 'q/init': '', 'q/c': C },
    main: [
      {
        p: null,
        q: null,
        'y/same': A,
        'y/init': '',
        'y/b': B,
        'x/same': A,
        'x/init': '',
        'x/c': C,
      },
    ],
    side: { 'p/same': EDITED, 'p/init': 'code\n' },
    then: { 'y/same': EDITED, 'y/init': 'code\n', 'y/b': B, 'x/same': A, 'x/init': '', 'x/c': C },
  },
  'a file that is renamed, and then mostly rewritten': {
    base: { a: A },
    main: [{ a: null, b: A }, { b: B + C + A }],
    side: { a: EDITED },
    then: { b: B + C + EDITED },
  },
  'a folder emptied into an older one': {
    base: { 'spec/unit/a': A, 'spec/b': B, 'test/unit/c': C },
    main: [{ spec: null, 'test/unit/a': A, 'test/b': B }],
    side: { 'spec/unit/one': '1\n', 'spec/more/two': '2\n' },
    then: {
      'test/unit/a': A,
      'test/b': B,
      'test/unit/c': C,
      'test/unit/one': '1\n',
      'test/more/two': '2\n',
    },
  },
  'a folder split in two': {
    base: { 'old/a': A, 'old/b': B },
    main: [{ old: null, 'x/a': A, 'y/b': B }],
    side: { 'old/c': C },
    conflicts: ['location old/c'],
    then: { 'old/c': C },
  },
};

async function inPastwatch(base, main, side) {
  const desk = await solo();
  await commitTree(desk, base);
  await commitTree(desk, side, '--branch', 'side');
  await desk.past('update', '-r', 'main');
  for (const change of main) await commitTree(desk, change);
  return desk;
}

async function inGit(base, main, side) {
  const repository = await plainRepository();
  const save = (change) => {
    arrange(repository, change);
    return repository.save({}, 'Change');
  };
  await save(base);
  await repository.git('checkout', '-qb', 'side');
  await save(side);
  await repository.git('checkout', '-q', 'main');
  for (const change of main) await save(change);
  const desk = await solo();
  await desk.past('git', 'import', repository.cwd);
  return desk;
}

async function outcome(desk, ...args: string[]) {
  const { conflictDetails } = await desk.attempt(...args);
  return conflictDetails.map(({ kind, path }) => `${kind} ${path}`);
}

describe.for(Object.entries({ Pastwatch: inPastwatch, Git: inGit }))('made in %s', ([, make]) => {
  test.for(Object.entries(CASES))('%s', async ([, { base, main, side, conflicts, then }]) => {
    const desk = await make(base, main, side);
    const check = async (...args: string[]) => {
      expect(await outcome(desk, ...args), args.join(' ')).toEqual(conflicts ?? []);
      expect(desk.tree()).toEqual(conflicts ? expect.objectContaining(then) : then);
      await desk.past('undo');
    };
    await check('merge', 'side');
    await check('cherry-pick', 'side');
    await desk.past('update', '-r', 'side');
    await check('merge', 'main');
  });
});

test('an update and a backout weigh the guesses too', async () => {
  const { base, main, side } = CASES['an empty file'];
  const desk = await inGit(base, main, side);
  await desk.past('update', '-r', 'main~1');
  desk.write(side);
  expect(await outcome(desk, 'update', '-r', 'main')).toEqual(['edit/delete old/init']);
  expect(desk.tree()).toMatchObject({ 'old/init': 'code\n', 'new/init': '' });

  await desk.past('resolve', '--theirs');
  desk.write({ 'new/init': 'new code\n' });
  expect(await outcome(desk, 'backout', 'main')).toEqual(['edit/delete new/init']);
  expect(desk.tree()).toMatchObject({ 'old/init': '', 'new/init': 'new code\n' });
});

test.for(['an empty file', 'a licence header'])(
  'the pairing that the first release made of %s is doubted',
  async (name) => {
    const { base, main, side, conflicts } = CASES[name];
    const desk = await inPastwatch(base, [], side);
    await desk.past('rename', ...('a' in base ? ['a', 'b'] : ['old/init', 'new/init']));
    await commitTree(desk, main[0]);
    expect(await outcome(desk, 'merge', 'side')).toEqual(conflicts);
  },
);

test('a file that was removed by command was not renamed', async () => {
  const desk = await inPastwatch({ a: A }, [], { a: EDITED });
  await desk.past('remove', 'a');
  await commitTree(desk, { b: A });
  expect(await outcome(desk, 'merge', 'side')).toEqual(['edit/delete a']);
});

test('a file that was kept beside its false successor goes on getting its edits', async () => {
  const { base, main, side } = CASES['an empty file'];
  const desk = await inGit(base, main, side);
  await desk.run('merge', 'side');
  await desk.past('resolve');
  await desk.past('commit', '-m', 'Merge');
  await desk.past('update', '-r', 'side');
  await commitTree(desk, { 'old/init': 'more code\n' });
  await desk.past('update', '-r', 'main');
  await desk.past('merge', 'side');
  expect(desk.tree()).toMatchObject({ 'old/init': 'more code\n', 'new/init': '' });
});

test('a rename that took two Git commits is followed', async () => {
  const desk = await inGit({ a: A }, [{ b: A }, { a: null }], { a: EDITED });
  await desk.past('merge', 'side');
  expect(desk.tree()).toEqual({ b: EDITED });
});

test('files that two branches added are the same files after a merge', async () => {
  // Which of the two handles stays is a matter of chance, so there are several.
  const files = (folder: string, last: string) =>
    Object.fromEntries(
      [...'abcdefgh'].map((name) => [`${folder}/${name}`, lines({ 10: last }, name)]),
    );
  const desk = await inPastwatch({ f: A }, [files('old', 'end')], files('old', 'end'));
  await desk.past('merge', 'side');
  await desk.past('commit', '-m', 'Merge');
  await desk.past('rename', 'old', 'new');
  await desk.past('commit', '-m', 'Rename');
  await desk.past('update', '-r', 'side');
  await commitTree(desk, { ...files('old', 'fixed'), 'old/more': B });
  await desk.past('merge', 'main');
  expect(desk.tree()).toEqual({ f: A, ...files('new', 'fixed'), 'new/more': B });
});
