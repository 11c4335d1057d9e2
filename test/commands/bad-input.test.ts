import { symlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { solo, Team } from '../support/team.ts';
import { commitTree, refused } from './helpers.ts';

/** Each row is a command line, its exit code and error code, and words of its message and hint. */
async function check(desk, rows) {
  for (const [line, exit, code, cause, next] of rows) {
    const args = Array.isArray(line) ? line : line.split(' ');
    const outcome = await refused(desk, code, ...args).catch((error) => {
      throw new Error(`past ${args.join(' ')}`, { cause: error });
    });
    expect
      .soft([outcome.exit, outcome.error.message, outcome.error.hint], args.join(' '))
      .toEqual([exit, expect.stringContaining(cause), expect.stringContaining(next)]);
  }
}

async function project() {
  const desk = await solo({
    'intro.md': 'one\n',
    'src/a.c': 'a\n',
    logo: '\0',
    '.gitignore': '*.o\n',
  });
  await desk.commit({ 'intro.md': 'side\n', 'new.md': 'theirs\n' }, '--branch', 'feature');
  await desk.past('update', '-r', 'main');
  await desk.commit({ 'intro.md': 'main\n' });
  await desk.past('tag', 'release');
  return desk;
}

test('a mistyped revision', async () => {
  const desk = await project();
  const takers = [
    'update -r',
    'merge',
    'show',
    'diff -r',
    'log -r',
    'backout',
    'cherry-pick',
    'tag v2',
  ];
  await check(desk, [
    ...takers.map((command) => [
      `${command} featrue`,
      2,
      'unknown-revision',
      'featrue',
      'did you mean feature?',
    ]),
    ['cat -r alice:9 logo', 2, 'unknown-revision', 'alice:9', 'newest version here is alice:3'],
    ['add -r alcie:1 logo', 2, 'unknown-revision', 'alcie:1', 'did you mean alice:1?'],
    ['revert -r relaese logo', 2, 'unknown-revision', 'relaese', 'did you mean release?'],
    ['annotate -r 9 intro.md', 2, 'unknown-revision', 'has 2 revisions', 'past log intro.md'],
    ['show main~9', 2, 'unknown-revision', 'has no parent', 'smaller'],
    ['show intro.md', 2, 'unknown-revision', 'intro.md', 'past show @ intro.md'],
    ['update -r main..feature', 2, 'unknown-revision', 'main..feature', 'take a range'],
    [['update', '-r', ''], 2, 'unknown-revision', "''", 'past log --all'],
    ['update feature', 2, 'needs-revision', 'only with -r', 'past update -r feature'],
    ['diff -- HEAD~1', 2, 'unknown-path', 'HEAD~1', '-r HEAD~1'],
    ['log -- release', 2, 'unknown-path', 'release', '-r release'],
    ['backout feature', 2, 'not-an-ancestor', 'alice:2', 'past log'],
    ['merge alice:1', 1, 'nothing-to-merge', 'already part', 'past log'],
  ]);
});

test('a wrong path', async () => {
  const desk = await project();
  desk.write({ stray: 's', 'a.o': 'o', 'src/a.c': 'edited\n' });
  symlinkSync('src', desk.path('link'));
  const takers = [
    'rm',
    'revert',
    'diff',
    'log',
    'cat',
    'annotate',
    'lock',
    'status',
    'commit -m x',
    'update -r feature',
  ];
  await check(desk, [
    ...takers.map((command) => [
      `${command} intor.md`,
      2,
      'unknown-path',
      'intor.md',
      'did you mean intro.md?',
    ]),
    ['commit -m x stray', 2, 'unknown-path', 'not tracked', 'past add stray'],
    ['add nothing', 2, 'no-such-file', 'does not exist', 'spelling'],
    ['add ../elsewhere', 2, 'outside-workdir', 'not in the working directory', 'inside'],
    ['add .past/state', 2, 'bad-path', 'reserved', 'another path'],
    ['add link/a.c', 2, 'beyond-symlink', 'symlink', 'link itself'],
    ['add a.o', 1, 'ignored', 'a.o is ignored', '--force'],
    ['add -r alice:1 logo', 2, 'already-tracked', 'still tracked', 'past revert -r'],
    ['rm src', 1, 'uncommitted', 'src/a.c', '--keep'],
    ['mv logo intro.md', 2, 'cannot-rename', 'already exists', 'another name'],
    ['mv logo stray', 2, 'cannot-rename', 'already exists', 'another name'],
    ['mv src src/inner', 2, 'cannot-rename', 'inside itself', 'another name'],
    ['mv logo link/logo', 2, 'cannot-rename', 'link is not a directory', 'another name'],
    ['mv src src/a.c out', 2, 'cannot-rename', 'src/a.c', 'another name'],
    ['mv logo .git', 2, 'bad-path', 'reserved', 'another path'],
    [`mv logo ${'n'.repeat(256)}`, 2, 'bad-path', '255 bytes', 'another path'],
    ['cat src', 2, 'not-a-file', 'is a directory', 'name a file'],
    ['annotate logo', 2, 'binary-file', 'not text', 'past log logo'],
    ['import nowhere -m x', 2, 'not-a-folder', 'nowhere', 'name the folder'],
    ['-C nowhere status', 2, 'not-a-folder', 'nowhere', '-C'],
    ['-C .. status', 2, 'no-project', 'not in a Pastwatch working directory', 'past init'],
  ]);
});

test('a wrong call', async () => {
  const desk = await project();
  await check(desk, [
    ['commit -m x', 1, 'nothing-to-commit', 'nothing to commit', 'past status'],
    ['merge', 1, 'nothing-to-merge', 'no other head', 'past merge BRANCH'],
    ['merge --abort', 1, 'no-merge', 'no uncommitted merge', 'past undo'],
    ['undo --redo', 1, 'nothing-to-undo', 'no undo', 'past undo'],
    ['unlock logo', 1, 'not-locked', 'logo', 'past lock'],
    ['resolve logo', 2, 'no-conflict', 'logo', 'past status'],
    ['revert', 2, 'no-paths', 'which paths', '--all'],
  ]);
  desk.write({ logo: 'edited' });
  await check(desk, [
    ['comit', 2, 'wrong-call', 'comit', 'did you mean commit?'],
    ['log --grpah', 2, 'wrong-call', '--grpah', 'did you mean --graph?'],
    ['log -n many', 2, 'wrong-call', 'whole number', 'past log --help'],
    ['commit', 2, 'no-message', 'needs a message', '-m'],
    [['commit', '-m', ' \n'], 2, 'empty-message', 'empty', '-m'],
    ['commit --amend', 2, 'not-a-draft', 'is permanent', 'past backout'],
    ['add -A', 2, 'wrong-call', 'no -A', 'past add .'],
    ['rm --cached logo', 2, 'wrong-call', 'no --cached', '--keep'],
    ['branch -d feature', 2, 'wrong-call', 'no -d', '--close'],
    ['diff --staged', 2, 'wrong-call', 'no --staged', 'no staging area'],
    ['commit -m x --branch feature', 1, 'branch-exists', 'feature', 'past update -r feature'],
    ['branch feature', 1, 'branch-exists', 'feature', 'past update -r feature'],
    ['branch featrue --close', 2, 'unknown-branch', 'featrue', 'did you mean feature?'],
    ['branch a..b', 2, 'bad-name', 'a..b', 'fix/login'],
    ['branch HEAD', 2, 'bad-name', 'working version', 'fix/login'],
    ['tag 12', 2, 'bad-name', 'is a number', 'v1.2'],
    ['tag release alice:1', 1, 'tag-exists', 'never moved', 'another name'],
    ['diff -r main -r main -r main', 2, 'bad-options', 'two versions', '-r'],
  ]);
});

test('unresolved conflicts, and an uncommitted merge', async () => {
  const desk = await project();
  await desk.run('merge', 'feature');
  const stopped = [
    'commit -m x',
    'commit -A --force -m x',
    'update',
    'merge feature',
    'backout @',
    'import src -m x',
  ];
  await check(
    desk,
    stopped.map((line) => [line, 1, 'unresolved-conflicts', 'intro.md', 'past resolve']),
  );
  await desk.past('resolve');
  await check(desk, [
    ['commit -m x', 1, 'conflict-markers', 'intro.md', '<<<<<<<'],
    ...['commit -m x new.md', 'update -r feature', 'revert --all'].map((line) => [
      line,
      1,
      'merge-in-progress',
      'merge is uncommitted',
      'past merge --abort',
    ]),
  ]);
});

test('an untracked or ignored file in the way', async () => {
  const desk = await project();
  await desk.past('update', '-r', 'feature');
  desk.write({ 'built.o': 'theirs' });
  await desk.past('add', '-f', 'built.o');
  await commitTree(desk, { src: 'a file now', 'dir/x': 'x' });
  await desk.past('update', '-r', 'main');
  for (const name of ['new.md', 'built.o', 'src/notes', 'dir']) {
    desk.write({ [name]: 'mine' });
    await check(
      desk,
      ['update -r feature', 'merge feature'].map((line) => [
        line,
        1,
        'in-the-way',
        `untracked ${name} is`,
        'move or remove',
      ]),
    );
    desk.delete(name);
  }
});

test('a working version that is not a head', async () => {
  const desk = await project();
  await desk.past('update', '-r', 'alice:1');
  desk.write({ logo: 'edited' });
  await check(desk, [
    ['commit -m x', 1, 'out-of-date', 'alice:3', 'past update'],
    ['merge', 1, 'out-of-date', 'behind alice:3', 'past update'],
  ]);
});

test('a project with no versions yet', async () => {
  const desk = await new Team().found();
  desk.write({ a: '1' });
  await check(desk, [
    ...['show', 'cat a', 'tag v1', 'lock a', 'merge', 'annotate a', 'log a'].map((line) => [
      line,
      1,
      'no-versions',
      'nothing has been committed',
      'past commit',
    ]),
    ['commit -m x', 1, 'nothing-to-commit', 'nothing to commit', 'a is untracked'],
  ]);
  for (const line of [
    'log',
    'log --all --graph',
    'diff',
    'update',
    'latest',
    'branch',
    'tag',
    'lock',
  ])
    await desk.past(...line.split(' '));
});
