// The built `git-remote-past`, over the real DHT.

import { chmodSync, mkdirSync, symlinkSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { expect, test } from 'vitest';
import { hostedProject, type Machine, machine, program } from '../support/machines.ts';
import { GitDesk, plainRepository } from './git-user.ts';

function gitOn({ root, env }: Machine) {
  const bin = join(root, 'bin');
  mkdirSync(bin);
  for (const name of ['git-remote-past', 'past']) symlinkSync(program(name), join(bin, name));
  return new GitDesk(join(root, 'git'), {
    ...env,
    PAST_WAIT: '5',
    PATH: `${bin}${delimiter}${env.PATH}`,
  });
}

test('Git clones and pushes a private project, without a daemon and with one', async () => {
  const { alice, url } = await hostedProject({ a: 'one' }, 1, '--private');
  const clone = await gitOn(alice).clone(url, 'clone');
  expect(clone.tree()).toEqual({ a: 'one' });

  // The hook runs while the helper waits for Git, so it fails if the helper still has the store.
  clone.write({ '.git/hooks/pre-push': `#!/bin/sh\npast -C '${alice.cwd}' log\n` });
  chmodSync(clone.path('.git/hooks/pre-push'), 0o755);
  await clone.save({ a: 'two' });
  const pushed = await clone.run('push', '--progress');
  expect(pushed).toMatchObject({ code: 0, err: expect.stringContaining('Stored 1 commit') });
  expect(pushed.err).not.toContain('warning');
  // Git has ended, and with it every process that held its pipes open.
  expect((await alice.spawn('upd', ['status']).done).code).toBe(1);

  await alice.upd('start');
  await alice.past('update');
  await alice.commit({ b: 'three' });
  await clone.git('pull');
  await clone.save({ a: 'four' });
  await clone.git('push');
  await alice.past('update');
  expect(alice.tree()).toEqual({ a: 'four', b: 'three' });
});

test('import and export need no Git, and the helper explains itself', async () => {
  const [alice, repo] = [machine(), await plainRepository()];
  await repo.save({ a: 'one' });
  alice.env.PATH = '';
  await alice.past('init', '--name', 'alice');
  await alice.past('git', 'import', repo.cwd);
  const copy = repo.folder('copy');
  await alice.past('git', 'export', copy.cwd);
  expect(await copy.refs()).toBe(await repo.refs());

  const { code, err } = await alice.spawn('git-remote-past', []).done;
  expect([code, err]).toEqual([2, expect.stringContaining('is run by Git')]);
});
