import { chmodSync, readdirSync, statSync, symlinkSync } from 'node:fs';
import { expect, test, vi } from 'vitest';
import { arrange, commitTree } from '../commands/helpers.ts';
import { solo } from '../support/team.ts';
import { GitDesk } from './git-user.ts';

const BEFORE = {
  a: 'one',
  same: 'same',
  link: '-> a',
  'run*': 'run',
  'to-link': 'file',
  'to-file': '-> a',
  'to-folder': 'file',
  'folder/deep/x': 'x',
  'in/kept': 'kept',
  'in/é': 'one',
  'out/kept': 'kept',
  'out/gone': 'gone',
};
const CHANGES = {
  a: 'two',
  link: '-> same',
  run: 'run',
  'to-link': '-> in',
  'to-file': 'file',
  'to-folder': null,
  'to-folder/y': 'y',
  folder: 'file',
  'in/é': 'two',
  'in/new/z': 'z',
  'out/gone': null,
  'out/new': 'new',
};

/** A repository that is one version behind the project. */
async function behind() {
  const alice = await solo();
  await commitTree(alice, BEFORE);
  await alice.past('git', 'export', '../out');
  await commitTree(alice, CHANGES);
  return { alice, repo: new GitDesk(alice.path('../out')) };
}

async function refusal(alice, repo: GitDesk) {
  const [files, refs] = [repo.tree(), await repo.refs()];
  const result = await alice.attempt('git', 'export', repo.cwd, '--force');
  expect([result.exit, repo.tree(), await repo.refs()]).toEqual([1, files, refs]);
  return result.refs.find(({ status }) => status === 'rejected').reason;
}

test.each([
  ['a plain index', ['status']],
  ['index version 4', ['update-index', '--index-version=4']],
  ['a split index', ['update-index', '--split-index']],
  ['an assumed file', ['update-index', '--assume-unchanged', 'a', 'same']],
  ['a sparse checkout', ['sparse-checkout', 'set', 'in']],
  ['a sparse index', ['sparse-checkout', 'set', '--sparse-index', 'in']],
  ['sparse patterns', ['sparse-checkout', 'set', '--no-cone', '/*', '!new', '!/a']],
])('with %s, export leaves what Git would', async (_, command) => {
  const { alice, repo } = await behind();
  const twin = await repo.clone(repo.cwd, 'twin');
  await repo.git(...command);
  // With a sparse index, Git 2.39 fails to write a file that replaces a folder.
  await twin.git(...command.filter((word) => word !== '--sparse-index'));
  for (const one of [repo, twin]) {
    await one.git('rm', '--cached', '--sparse', 'link');
    await one.git('add', '--sparse', 'link');
  }
  await alice.past('git', 'export', repo.cwd);
  await repo.git('diff-index', '--quiet', 'HEAD');
  await twin.git('pull', '-q', '--ff-only');
  expect(repo.tree()).toEqual(twin.tree());
  expect(await repo.git('ls-files', '-sv')).toBe(await twin.git('ls-files', '-sv'));
  expect(await repo.git('status', '--short')).toBe('');
  expect(await repo.git('rev-parse', 'main@{1}')).toBe(await repo.git('rev-parse', 'main^'));
});

test('whichever write fails, the files are all old or all new, and the next export ends it', async () => {
  const { alice, repo } = await behind();
  const { disk } = alice.home.world;
  const [old, rename] = [repo.tree(), disk.rename];
  let failed = 0;
  for (let code = 1; code !== 0; failed++) {
    let left = failed;
    const spy = vi.spyOn(disk, 'rename').mockImplementation((from, to) => {
      if (left-- === 0) throw Object.assign(new Error('no'), { code: 'EACCES' });
      rename(from, to);
    });
    ({ code } = await alice.run('git', 'export', repo.cwd).finally(() => spy.mockRestore()));
    expect([old, alice.tree()]).toContainEqual(repo.tree());
    expect(readdirSync(repo.path('.git')).join()).not.toMatch(/\.lock|\.export/);
  }
  expect(failed).toBeGreaterThan(15);
  expect(await repo.git('status', '--short')).toBe('');
  expect(repo.tree()).toEqual(alice.tree());
});

test('nothing is written over untracked files, or through a symlink', async () => {
  const { alice, repo } = await behind();
  for (const [mine, path] of [
    [{ 'folder/deep/mine': 'mine' }, 'folder/deep/mine'],
    [{ 'in/new': 'mine' }, 'in/new'],
    [{ out: `-> ${alice.path('in')}` }, 'out'],
    [{ link: '-> mine' }, 'link'],
    [{ 'a*': 'one' }, 'a'],
  ] as const) {
    arrange(repo, mine);
    expect(await refusal(alice, repo)).toContain(`${path} has changes that would be lost`);
    await repo.git('clean', '-fdq');
    await repo.git('reset', '--hard');
  }
  await repo.git('update-index', '--skip-worktree', 'a');
  repo.write({ a: 'hidden from Git' });
  expect(await refusal(alice, repo)).toContain('a has changes');
});

test('a branch that Git is working on stays where it is', async () => {
  const { alice, repo } = await behind();
  await repo.git('switch', '-qc', 'side');
  for (const side of ['1', '2', '3']) await repo.save({ side });
  await repo.git('switch', '-q', 'main');
  const pause = ['-c', 'sequence.editor=echo break >>', 'rebase', '-i', '--root'];
  for (const [start, end, words] of [
    [[pause], ['rebase', '--abort'], 'a rebase'],
    [
      [
        ['switch', 'side'],
        [...pause, '--update-refs'],
      ],
      ['rebase', '--abort'],
      'a rebase',
    ],
    [[['bisect', 'start', 'side', 'main']], ['bisect', 'reset'], 'a bisection'],
    [[['merge', '--no-commit', '--no-ff', '-s', 'ours', 'side']], ['merge', '--abort'], 'a merge'],
    [[['cherry-pick', 'side']], ['cherry-pick', '--abort'], 'a cherry-pick'],
  ] as const) {
    for (const command of start) await repo.run(...command);
    expect(await refusal(alice, repo)).toBe(`${words} is under way on it`);
    await repo.git(...end);
    await repo.git('switch', '-q', 'main');
  }
  for (const lock of ['.git/index.lock', '.git/refs/heads/main.lock']) {
    repo.write({ [lock]: '' });
    expect(await refusal(alice, repo)).toContain(`${lock} is in the way`);
    repo.delete(lock);
  }

  const linked = repo.folder('linked');
  await repo.git('switch', '-q', 'side');
  await repo.git('worktree', 'add', linked.cwd, 'main');
  await linked.git(...pause);
  expect(await refusal(alice, repo)).toBe('a rebase is under way on it');
  await linked.git('rebase', '--abort');
  await alice.past('git', 'export', linked.cwd);
  expect(linked.tree()).toEqual(alice.tree());
});

test('export follows the settings for symlinks, run bits, line ends and sharing', async () => {
  const alice = await solo({ a: 'one\n', 'b.bat': 'one\n', '.gitattributes': '*.bat eol=crlf\n' });
  const repo = await new GitDesk(alice.path('../out')).init('--shared=group');
  await repo.git('config', 'core.symlinks', 'false');
  await repo.git('config', 'core.filemode', 'false');
  symlinkSync('a', alice.path('link'));
  await alice.commit({ c: 'one\n' });
  alice.circumstances = { invocation: { umask: 0o077 } };
  await alice.past('git', 'export', repo.cwd);
  expect(repo.tree()).toMatchObject({ a: 'one\n', 'b.bat': 'one\r\n', link: 'a' });
  for (const path of ['index', 'refs/heads/main', 'logs/refs/heads', 'logs/HEAD'])
    expect(statSync(repo.path(`.git/${path}`)).mode & 0o066).toBe(0o060);

  await repo.git('config', 'core.autocrlf', 'true');
  repo.write({ a: 'one\r\n', 'b.bat': 'one\r\n' });
  chmodSync(repo.path('c'), 0o755);
  await commitTree(alice, { a: 'two\n', 'b.bat': 'two\n', c: '\0\n', link: '-> c' });
  await alice.past('git', 'export', repo.cwd);
  expect(repo.tree()).toMatchObject({ a: 'two\r\n', 'b.bat': 'two\r\n', c: '\0\n', link: 'c' });
  expect(await repo.git('status', '--short')).toBe('');
});
