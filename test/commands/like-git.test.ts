import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { solo } from '../support/team.ts';
import { arrange, changesIn, commitTree } from './helpers.ts';
import { changedDesk, FOR_GIT_ONLY, git } from './patch-cases.ts';

describe('git apply', () => {
  test('takes what diff prints, forwards and backwards', async () => {
    const { desk, copy } = await changedDesk(FOR_GIT_ONLY);
    const before = copy.tree();
    const { bytes } = await desk.past('diff', '--binary');
    git(copy.cwd, ['apply'], bytes);
    expect(copy.tree()).toEqual(desk.tree());

    await desk.past('commit', '-A', '-m', 'Everything');
    expect((await desk.past('diff', '--binary', '-r', 'alice:1', '-r', 'alice:2')).bytes).toEqual(
      bytes,
    );
    git(copy.cwd, ['apply'], (await desk.past('diff', '--binary', '-r', '@', '-r', '@~')).bytes);
    expect(copy.tree()).toEqual(before);
    git(copy.cwd, ['apply', '--unidiff-zero'], (await desk.past('show', '--binary', '-U0')).bytes);
    expect(copy.tree()).toEqual(desk.tree());
  });

  test('takes swapped names, and files that trade places with directories', async () => {
    const before = { a: 'first\n', b: 'second\n', file: 'file\n', 'dir/x': 'inside\n' };
    const desk = await solo(before);
    const copy = desk.at('../copy');
    copy.write(before);
    for (const [from, to] of ['at', 'ba', 'tb']) await desk.past('mv', from, to);
    await commitTree(desk, { file: null, 'file/y': 'below\n', dir: 'now flat\n' });
    git(copy.cwd, ['apply'], (await desk.past('show')).bytes);
    expect(copy.tree()).toEqual(desk.tree());
  });
});

describe('ignore files', () => {
  const NAMES = ['a', 'b.o', 'A', 'a b', '#a', '!a', 'ab', '[a]', 'é', 'a ', '-'];
  const FOLDERS = ['', 'a.d/', 'd/', 'd/d/', 'd/a.d/', 'd/d/e/', 'e f/'];
  const PATTERNS = [
    ...[
      '*',
      '**',
      '?',
      '??',
      '*.o',
      'a*',
      '*a*',
      '*.*',
      'a',
      'A',
      'd',
      'e',
      'a.d',
      'é',
      'e f',
      'a b',
    ],
    ...[
      '[ab]',
      '[!a]',
      '[^a]*',
      '[a-b]*',
      '[[:upper:]]',
      '[]a[]*',
      '[a-]',
      '\\[a]',
      '[a',
      '\\a',
      'a\\',
      'a**',
      '**b',
      '***',
    ],
    ...['#a', '\\#a', '\\!a', 'a ', 'a\\ ', ' a', 'a\\ b', '.'],
  ];

  const rule = fc
    .tuple(
      fc.constantFrom('', '', '!', '/', '!/'),
      fc.array(fc.constantFrom('d', 'd', '**', '*', 'a.d'), { maxLength: 2 }),
      fc.constantFrom(...PATTERNS),
      fc.constantFrom('', '', '', '/'),
    )
    .map(([start, folders, name, end]) => start + [...folders, name].join('/') + end);
  const file = fc.array(rule, { maxLength: 4 }).map((rules) => `${rules.join('\n')}\n`);

  test('agree with Git on seeded random rules, nested files included', async () => {
    const desk = await solo();
    git(desk.cwd, ['init', '-q']);
    desk.write(
      Object.fromEntries(FOLDERS.flatMap((folder) => NAMES.map((name) => [folder + name, '']))),
    );
    const property = fc.asyncProperty(file, file, file, async (top, middle, deep) => {
      desk.write({ '.gitignore': top, 'd/.gitignore': middle, 'd/d/.gitignore': deep });
      const theirs = git(desk.cwd, ['ls-files', '-oz', '--exclude-standard'])
        .split('\0')
        .slice(0, -1);
      const { changes } = await desk.json('status');
      expect(changes.map(({ path }) => path).sort()).toEqual(theirs.sort());
    });
    await fc.assert(property, { seed: 1, numRuns: Number(process.env.IGNORE_RUNS ?? 80) });
  });

  test('work as Windows shells write them, and .pastignore has the last word', async () => {
    const desk = await solo();
    const rules = '*.o\r\ncafé\r\n';
    const utf16 = Buffer.from(`\ufeff${rules}`, 'utf16le');
    desk.write({ 'a.o': '', 'kept.o': '', café: '', '.pastignore': '!kept.o\n.*ignore\n' });
    for (const form of [
      rules,
      `\ufeff${rules}`,
      utf16,
      Buffer.from(utf16).swap16(),
      Buffer.from(rules, 'latin1'),
    ]) {
      desk.write({ '.gitignore': form });
      expect(await changesIn(desk)).toEqual(['untracked kept.o']);
    }
  });

  test('never hide a tracked file, and add --force overrides them', async () => {
    const desk = await solo({ '.gitignore': 'build/\n' });
    arrange(desk, { 'build/a': '1', 'build/b': '1' });
    await desk.past('add', '-f', 'build/a');
    await desk.past('commit', '-A', '-m', 'Add');
    desk.write({ 'build/a': '2' });
    expect(await changesIn(desk)).toEqual(['modified build/a']);
  });
});
