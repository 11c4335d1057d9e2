import { chmodSync, statSync, symlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { solo } from '../support/team.ts';
import { GitDesk, plainRepository } from './git-user.ts';

const statuses = ({ refs }) => Object.fromEntries(refs.map(({ ref, status }) => [ref, status]));

test('importing the repository that a project was started in touches no file', async () => {
  const alice = await solo();
  const repo = await new GitDesk(alice.cwd).init('-b', 'trunk');
  await repo.save({ a: 'one', b: 'one' });
  repo.write({ a: 'edited' });

  expect(await alice.json('git', 'import', '.')).toMatchObject({
    versions: 1,
    branch: 'trunk',
    upToDate: true,
  });
  expect((await alice.json('status')).changes).toMatchObject([{ path: 'a', state: 'modified' }]);
  expect(await repo.git('status', '--short')).toBe('M a');

  await alice.past('commit', '-m', 'Edit');
  await alice.past('git', 'export', '.');
  expect(await repo.git('status', '--short')).toBe('');
  expect(await repo.git('log', '--format=%an')).toBe('alice\nBob Git');
});

test('import is incremental, and leaves alone what the project has moved on from', async () => {
  const [alice, repo] = [await solo(), await plainRepository()];
  await repo.save({ a: 'one' });
  await repo.git('branch', 'done');
  expect((await alice.past('git', 'import', repo.cwd)).out).toBe(
    'created  done\ncreated  main\nImported 1 version (not published yet).\n',
  );
  expect(alice.tree()).toEqual({ a: 'one' });
  expect((await alice.past('annotate', 'a')).out).toBe('alice:1 Bob Git 2023-11-14 1 one\n');

  await repo.save({ a: 'two' });
  await repo.git('tag', 'v2');
  const second = await alice.json('git', 'import', repo.cwd, 'main');
  expect(second).toMatchObject({ versions: 1, upToDate: false, refs: [{ status: 'updated' }] });
  await alice.past('update');
  await alice.commit({ a: 'three' });
  await alice.past('branch', 'done', '--close');
  expect(statuses(await alice.json('git', 'import', repo.cwd))).toEqual({
    'refs/heads/done': 'skipped',
    'refs/heads/main': 'behind',
    'refs/tags/v2': 'created',
  });
  expect(await alice.attempt('git', 'import', repo.cwd, 'nope')).toMatchObject({
    exit: 2,
    error: { code: 'unknown-git-ref' },
  });
});

test('when both sides have moved, neither is overwritten, and the hints lead to a merge', async () => {
  const [alice, repo] = [await solo({ a: 'one' }), await plainRepository('-b', 'master')];
  await alice.past('git', 'export', repo.cwd);
  await repo.save({ b: 'from Git' });
  await alice.commit({ c: 'from past' });
  for (const command of ['import', 'export']) {
    expect(await alice.attempt('git', command, repo.cwd)).toMatchObject({
      exit: 1,
      refs: [{ ref: 'refs/heads/main', status: 'rejected', reason: 'not a fast-forward' }],
    });
  }
  await repo.git('merge', 'past/main');
  await alice.past('git', 'import', repo.cwd);
  await alice.past('update');
  expect(alice.tree()).toEqual({ a: 'one', b: 'from Git', c: 'from past' });

  await repo.git('commit', '--amend', '-m', 'Reworded');
  expect(statuses(await alice.json('git', 'import', repo.cwd, '--force'))).toEqual({
    'refs/heads/main': 'forced',
  });
  await repo.save({ d: 'unwanted' });
  expect(statuses(await alice.json('git', 'export', repo.cwd, '--force'))).toEqual({
    'refs/heads/main': 'forced',
  });
  expect(repo.tree()).toEqual(alice.tree());
});

test('export makes a work tree that Git finds clean, and keeps it up to date', async () => {
  const alice = await solo();
  alice.write({ run: '#!/bin/sh\n', 'dir/gone': 'x' });
  chmodSync(alice.path('run'), 0o755);
  symlinkSync('run', alice.path('link'));
  await alice.commit({ a: 'one' });
  const repo = new GitDesk(alice.path('../out'));
  alice.circumstances = { invocation: { umask: 0o077 } };
  await alice.past('git', 'export', '../out');
  expect(repo.tree()).toEqual(alice.tree());
  for (const path of ['a', 'dir', '.git/HEAD', '.git/objects/pack'])
    expect(statSync(repo.path(path)).mode & 0o077).toBe(0);

  alice.delete('dir');
  await alice.commit({ a: 'two' });
  expect(await alice.json('git', 'export', '../out')).toMatchObject({ commits: 1 });
  expect(await alice.json('git', 'export', '../out')).toMatchObject({ commits: 0 });
  expect(repo.tree()).toEqual(alice.tree());
  expect(await repo.git('status', '--short')).toBe('');
  await repo.git('fsck', '--strict');
});

test("export never loses a Git user's uncommitted work", async () => {
  const [alice, repo] = [await solo({ a: 'one', b: 'one' }), await plainRepository()];
  await alice.past('git', 'export', repo.cwd);
  await alice.commit({ a: 'two', fresh: 'theirs' });
  const refusedFor = async (words: string) => {
    const [files, refs] = [repo.tree(), await repo.refs()];
    const result = await alice.attempt('git', 'export', repo.cwd, '--force');
    expect(result).toMatchObject({ exit: 1, refs: [{ reason: expect.stringContaining(words) }] });
    expect([repo.tree(), await repo.refs()]).toEqual([files, refs]);
    await repo.git('stash', '-u');
  };
  repo.write({ a: 'mine' });
  await refusedFor('a has changes');
  repo.write({ fresh: 'mine' });
  await refusedFor('fresh has changes');
  repo.write({ staged: 'mine' });
  await repo.git('add', 'staged');
  await refusedFor('staged has staged changes');
  await repo.git('switch', '-q', '--detach');
  await repo.git('worktree', 'add', '../linked', 'main');
  await refusedFor('a linked work tree');

  await repo.git('worktree', 'remove', '../linked');
  await repo.git('switch', 'main');
  repo.write({ b: 'mine', untracked: 'mine' });
  await alice.past('git', 'export', repo.cwd);
  expect(repo.tree()).toEqual({ a: 'two', b: 'mine', fresh: 'theirs', untracked: 'mine' });
});

test('a linked work tree with borrowed objects can be imported, and other folders cannot', async () => {
  const [alice, repo] = [await solo(), await plainRepository()];
  await repo.save({ a: 'one' });
  const borrower = await repo.clone(repo.cwd, 'borrower', '--shared');
  await borrower.git('worktree', 'add', '../linked');
  expect(await alice.json('git', 'import', repo.folder('linked').cwd)).toMatchObject({
    versions: 1,
    branch: 'linked',
  });

  for (const command of ['import', 'export']) {
    for (const path of ['.', 'a']) {
      expect(await alice.attempt('git', command, path)).toMatchObject({
        exit: 2,
        error: { code: 'not-a-repository' },
      });
    }
  }
  expect(alice.exists('.git')).toBe(false);
});
