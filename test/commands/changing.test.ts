import * as fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { pair, solo } from '../support/team.ts';
import { arrange, changesIn, commitTree, lines, move, refused, summary } from './helpers.ts';

describe('status', () => {
  test('names every kind of change, from any folder', async () => {
    const desk = await solo({
      edited: '1',
      'gone/a': '2',
      'gone/b': '2',
      'd/moved': '3',
      removed: '4',
      run: '5',
    });
    desk.write({
      edited: 'x',
      added: 'y',
      stray: 'z',
      'new/a': '',
      'new/deep/b': '',
      'lone/c': '',
    });
    desk.delete('gone');
    fs.chmodSync(desk.path('run'), 0o755);
    await desk.past('add', 'added');
    await desk.past('rm', 'removed');
    await desk.at('d').past('mv', 'moved', '../here');

    const shown = [
      'A added',
      'M edited',
      '! gone/',
      'R d/moved -> here',
      '? lone/c',
      '? new/',
      'D removed',
      'M run',
      '? stray',
    ];
    expect((await desk.past('status', '-s')).out).toBe(`${shown.join('\n')}\n`);
    expect((await desk.at('d').past('status')).out).toContain('\nR moved -> ../here\n');
    expect(summary(await desk.json('-C', 'new', 'status', '.'))).toEqual([
      'untracked new/a',
      'untracked new/deep/b',
    ]);
  });

  test('says when the branch has moved on, and when it has forked', async () => {
    const { alice, bob } = await pair({ a: '1' });
    await alice.commit({ a: '2' });
    await bob.commit({ b: '1' }, '--offline');
    expect((await bob.past('status')).out).toContain('1 change is committed but not published');
    await bob.past('sync');
    expect((await bob.past('status')).out).toMatch(
      /^main has forked: \S+ and \S+ both follow alice:1\. Run `past merge`\.$/m,
    );
    await bob.past('merge');
    expect((await bob.past('status')).out).toContain('Merging alice:2');
    await bob.past('commit', '-m', 'Merge');
    await alice.past('sync');
    expect((await alice.past('status')).out).toContain(
      'The branch is at bob:2: run `past update`.',
    );
  });
});

describe('commit', () => {
  test('takes tracked files only, and with -A lists what it adds and removes', async () => {
    const desk = await solo({ a: '1', gone: 'old' });
    desk.write({ a: '2', b: 'new' });
    desk.delete('gone');
    const { out, err } = await desk.past('commit', '-am', 'One');
    expect(out).toBe('M a\nCommitted alice:2 on main (not published yet).\n');
    expect(err).toContain('missing from the disk, and kept in the project: gone');
    expect((await desk.past('commit', '-A', '-m', 'Two')).out).toMatch(/^A b\nD gone\nCommitted/);
  });

  test('of some paths leaves the rest pending', async () => {
    const desk = await solo({ a: '1', 'd/b': '2', 'd/c': '3', old: lines() });
    desk.write({ a: 'x', 'd/b': 'y', 'e/new': 'z', 'e/other': 'w' });
    await desk.past('add', 'e');
    await desk.past('rm', 'd/c');
    await desk.past('mv', 'old', 'young');
    expect(summary(await desk.json('commit', '-m', 'Part', 'd', 'e/new'))).toEqual([
      'modified d/b',
      'removed d/c',
      'added e/new',
    ]);
    expect(await changesIn(desk)).toEqual(['modified a', 'added e/other', 'renamed old young']);
    expect(summary(await desk.json('commit', '-m', 'Rename', 'old'))).toEqual([
      'renamed old young',
    ]);
    desk.write({ n1: '1', n2: '2' });
    expect(summary(await desk.json('commit', '-A', '-m', 'One', 'n1'))).toEqual(['added n1']);
    expect(await changesIn(desk)).toEqual(['modified a', 'added e/other', 'untracked n2']);
  });

  test('-A takes a plain mv for a rename if the content is mostly the same', async () => {
    const desk = await solo({
      same: 'one\n',
      near: lines(),
      far: lines({}, 'far'),
      'd/x': 'x\n',
      'd/y': 'y\n',
    });
    move(desk, 'same', 'same2');
    move(desk, 'd', 'e');
    const changes = await commitTree(desk, {
      near: null,
      near2: lines({ 3: 'changed' }),
      far: null,
      far2: lines({}, 'wholly new'),
    });
    expect(summary(changes)).toEqual([
      'renamed d e',
      'removed far',
      'added far2',
      'renamed near near2',
      'renamed same same2',
    ]);
  });

  const KEY = `-----BEGIN OPENSSH ${'PRIVATE'} KEY-----\nAAAA\n`;
  test.for([
    ['.env', 'TOKEN=1\n'],
    ['app/.env.local', 'TOKEN=1\n'],
    ['id_ed25519', KEY],
    ['windows-key', Buffer.from(`\ufeff${KEY}`, 'utf16le')],
    ['bundle.pem', `-----BEGIN CERTIFICATE-----\n${KEY}`],
  ])('-A stops at %s until it is added by name', async ([name, data]) => {
    const desk = await solo({ a: '1' });
    desk.write({
      [name]: data,
      '.env.example': 'TOKEN=\n',
      'manual.md': `A key looks so:\n${KEY}`,
    });
    expect(await refused(desk, 'looks-secret', 'commit', '-A', '-m', 'x')).toMatchObject({
      exit: 1,
      paths: [name],
    });
    await refused(desk, 'looks-secret', 'add', '.');
    await desk.past('add', name);
    expect((await desk.json('commit', '-A', '-m', 'x')).changes).toHaveLength(3);
  });

  test('reads -F files as Windows shells write them', async () => {
    const desk = await solo();
    const text = 'Café\r\n\r\nBody\r\n';
    const utf16 = Buffer.from(`\ufeff${text}`, 'utf16le');
    const forms = [
      text,
      `\ufeff${text}`,
      utf16,
      Buffer.from(utf16).swap16(),
      Buffer.from(text, 'latin1'),
    ];
    for (const [at, form] of forms.entries()) {
      desk.write({ '../message': form, a: `${at}` });
      const { err } = await desk.past('commit', '-A', '-F', '../message');
      expect(err.includes('line 1 of ../message is not UTF-8')).toBe(form === forms.at(-1));
    }
    expect((await desk.json('log')).versions.map(({ message }) => message)).toEqual(
      forms.map(() => 'Café\n\nBody'),
    );
  });

  test('keeps an edited message for the next try', async () => {
    const { alice, bob } = await pair({ a: '1', b: '1' });
    const seen = [];
    const edit = async (file, text) =>
      fs.writeFileSync(file, seen.push(text) === 1 ? `# Mine\n${text}` : text);
    bob.circumstances = {
      invocation: { isTerminal: { stdin: true, stdout: false, stderr: true } },
      terminal: { edit },
    };
    bob.write({ b: '2' });
    await alice.commit({ a: '2' });
    await bob.past('sync');
    await refused(bob, 'out-of-date', 'commit');
    await bob.past('update');
    await bob.past('commit');
    expect((await bob.json('show')).version.message).toBe('# Mine');
    expect(seen[0]).toContain('# M b\n');
    bob.write({ b: '3' });
    await refused(bob, 'empty-message', 'commit');
  });
});

describe('add, remove and rename', () => {
  test('add -r brings a file back with its history', async () => {
    const desk = await solo({ 'd/f': lines(), other: '1' });
    await desk.commit({ 'd/f': lines({ 2: 'second' }) });
    await commitTree(desk, { d: null });
    await desk.commit({ other: '2' });
    await desk.past('add', '-r', 'alice:2', 'd/f');
    await desk.past('commit', '-m', 'Back');

    expect(desk.read('d/f')).toBe(lines({ 2: 'second' }));
    const { versions } = await desk.json('log', 'd/f');
    expect(versions.map(({ name, revision }) => `${revision} ${name}`)).toEqual([
      '3 alice:5',
      '2 alice:2',
      '1 alice:1',
    ]);
    const origins = (await desk.json('annotate', 'd/f')).lines.map(({ version }) => version.name);
    expect(origins.slice(0, 3)).toEqual(['alice:1', 'alice:2', 'alice:1']);
  });

  test('remove deletes, or with --keep only stops tracking', async () => {
    const desk = await solo({ a: '1', b: '2', 'd/c': '3' });
    desk.write({ b: 'edited', 'd/stray': 's' });
    await desk.past('rm', '-r', 'a', 'd');
    await desk.past('rm', '--keep', 'b');
    expect(desk.tree()).toEqual({ b: 'edited', 'd/stray': 's' });
    await desk.past('commit', '-m', 'Remove');
    expect(await changesIn(desk)).toEqual(['untracked b', 'untracked d/stray']);
  });

  test('rename moves as mv does, and records a move already made', async () => {
    const desk = await solo({ a: '1', b: '2', 'd/c': '3', 'x/y': '4', z: '5' });
    desk.write({ 'd/stray': 's', z: 'all new' });
    await desk.past('mv', 'a', 'b', 'd');
    await desk.past('mv', 'd', 'deep/er');
    move(desk, 'x', 'w');
    move(desk, 'z', 'zz');
    await desk.past('mv', 'x', 'w');
    await desk.past('mv', 'z', 'zz');
    expect(summary(await desk.json('commit', '-m', 'Move'))).toEqual([
      'renamed d deep/er',
      'renamed a deep/er/a',
      'renamed b deep/er/b',
      'renamed x w',
      'renamed z zz',
    ]);
    expect(await changesIn(desk)).toEqual(['untracked deep/er/stray']);
  });

  test('a file can become a directory, and back', async () => {
    const desk = await solo({ p: 'file' });
    arrange(desk, { p: null, 'p/q': 'inside' });
    await desk.past('add', 'p');
    await desk.past('commit', '-m', 'Directory');
    await commitTree(desk, { p: 'again' });
    for (const [revision, tree] of [
      ['alice:2', { 'p/q': 'inside' }],
      ['alice:1', { p: 'file' }],
    ]) {
      await desk.past('update', '-r', revision);
      expect(desk.tree()).toEqual(tree);
    }
  });

  test('import adds and replaces, and commits none of the local edits', async () => {
    const desk = await solo({ mine: '1', 'lib/a': 'old', 'lib/kept': 'k' });
    desk.write({
      mine: '2',
      '../source/a': 'new',
      '../source/b': 'b',
      '../source/.gitignore': '*.o\n',
      '../source/c.o': '',
    });
    await desk.past('import', '../source', '--into', 'lib', '-m', 'Import');
    expect(desk.tree()).toEqual({
      mine: '2',
      'lib/a': 'new',
      'lib/b': 'b',
      'lib/kept': 'k',
      'lib/.gitignore': '*.o\n',
    });
    expect(await changesIn(desk)).toEqual(['modified mine']);
    expect((await desk.json('log', 'lib/a')).versions).toHaveLength(2);
  });
});

describe('update', () => {
  test('merges local edits, additions and renames, and leaves untracked files', async () => {
    const { alice, bob } = await pair({ f: lines(), 'd/x': 'x', g: lines({}, 'g') });
    await alice.past('mv', 'd', 'e');
    await alice.commit({ f: lines({ 1: 'A' }), g: lines({ 1: 'A' }, 'g') });
    await bob.past('mv', 'g', 'h');
    bob.write({ f: lines({ 10: 'B' }), 'd/added': 'a', stray: 's' });
    await bob.past('add', 'd/added');
    await bob.past('update');
    expect(bob.tree()).toEqual({
      f: lines({ 1: 'A', 10: 'B' }),
      h: lines({ 1: 'A' }, 'g'),
      'e/x': 'x',
      'e/added': 'a',
      stray: 's',
    });
    expect(await changesIn(bob)).toEqual([
      'added e/added',
      'modified f',
      'renamed g h',
      'untracked stray',
    ]);
    await bob.past('commit', '-m', 'Mine');
    await alice.past('update');
    expect({ ...alice.tree(), stray: 's' }).toEqual(bob.tree());
  });

  test('keeps an uncommitted binary edit recoverable through a conflict', async () => {
    const { alice, bob } = await pair({ logo: '\0' });
    await alice.commit({ logo: '\0alice' });
    bob.write({ logo: '\0bob' });
    const { code, out } = await bob.run('update');
    expect([code, out]).toEqual([1, expect.stringContaining('cannot be merged by line')]);
    await bob.past('resolve', '--theirs', 'logo');
    expect(bob.read('logo')).toBe('\0alice');
    await bob.past('undo');
    await bob.past('resolve', '--mine');
    expect(bob.read('logo')).toBe('\0bob');
  });

  test('pins a file until -A, and commits around it', async () => {
    const { alice, bob } = await pair({ f: lines(), g: '1' });
    await alice.commit({ f: lines({ 1: 'A' }) });
    await bob.past('update');
    await bob.past('update', '-r', 'alice:1', 'f');
    await alice.commit({ f: lines({ 1: 'A', 2: 'A' }), g: '2' });
    expect((await bob.past('update')).err).toContain('f stays at alice:1');
    expect(bob.tree()).toEqual({ f: lines(), g: '2' });
    expect(await bob.json('status')).toMatchObject({ changes: [], pinned: [{ path: 'f' }] });

    await bob.commit({ g: '3' });
    expect((await bob.past('cat', 'f')).out).toBe(lines({ 1: 'A', 2: 'A' }));
    bob.write({ f: lines({ 10: 'B' }) });
    await refused(bob, 'pinned', 'commit', '-m', 'Edit');
    await bob.past('update', '-A');
    expect(bob.read('f')).toBe(lines({ 1: 'A', 2: 'A', 10: 'B' }));
    expect((await bob.json('status')).pinned).toEqual([]);
  });

  test('a pin follows its file through a rename', async () => {
    const desk = await solo({ f: 'old' });
    await desk.commit({ f: 'new' });
    await desk.past('update', '-r', '@~', 'f');
    await desk.past('mv', 'f', 'g');
    await desk.past('commit', '-m', 'Rename');
    expect(await desk.json('status')).toMatchObject({ changes: [], pinned: [{ path: 'g' }] });
    await desk.past('update', '-A', 'g');
    expect(desk.tree()).toEqual({ g: 'new' });
  });
});

test('a subdirectory checkout commits, updates, merges and follows renames', async () => {
  const { team, alice, bob } = await pair({ 'site/docs/a': lines(), top: '1' });
  await bob.past('checkout', await team.url(), '../part', '--path', 'site/docs');
  const part = bob.at('../part');
  expect(part.tree()).toEqual({ a: lines() });

  await part.commit({ a: lines({ 1: 'B' }), b: 'b' });
  await alice.past('update');
  await alice.past('mv', 'site/docs', 'manual');
  await alice.commit({ 'manual/a': lines({ 1: 'B', 10: 'A' }), top: '2' });
  await part.past('update');
  expect(part.tree()).toEqual({ a: lines({ 1: 'B', 10: 'A' }), b: 'b' });
  expect((await part.json('status')).subdirectory).toBe('manual');
  expect((await part.json('log', 'a')).versions.map(({ path }) => path)).toEqual(['a', 'a', 'a']);
  expect((await part.past('show')).out).toContain('+++ b/a\n');

  await alice.commit({ 'manual/c': 'c' }, '--branch', 'inside');
  await part.past('merge', 'inside');
  await part.past('commit', '-m', 'Merge');
  await alice.commit({ top: '3' });
  await refused(part, 'outside-subdirectory', 'merge', 'inside');
  await alice.past('update', '-r', 'main');
  expect(Object.keys(alice.tree()).sort()).toEqual([
    'manual/a',
    'manual/b',
    'manual/c',
    'site/',
    'top',
  ]);
});
