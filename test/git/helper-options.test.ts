import { readdirSync, statSync } from 'node:fs';
import { expect, test } from 'vitest';
import { mixedPair } from './git-user.ts';

test("a Git id names its version, on a computer that has never run Git's side", async () => {
  const { alice, bob } = await mixedPair({ a: 'one' });
  const first = await bob.git('rev-parse', 'HEAD');
  const second = await bob.save({ a: 'two' });
  await bob.git('tag', '-am', 'Release', 'v1');
  await bob.git('push', '--follow-tags');

  await alice.past('update', '-r', second.slice(0, 7));
  expect(alice.tree()).toEqual({ a: 'two' });
  const nameOf = async (typed: string) => (await alice.json('show', typed)).version.name;
  expect(await nameOf(first.toUpperCase())).toBe('alice:1');
  expect(await nameOf(`${second}^`)).toBe('alice:1');
  expect(await nameOf(await bob.git('rev-parse', 'v1'))).toBe('bob:1');
  const tree = await bob.git('rev-parse', 'HEAD^{tree}');
  expect((await alice.attempt('show', tree)).error.code).toBe('unknown-revision');
});

test('objects that no ref reaches are not taken to be whole', async () => {
  const { alice, bob, url } = await mixedPair({ 'dir/a': 'one', 'dir/b': 'one' });
  for (const way of ['fetch', 'export']) {
    const repo = await bob.folder(way).init();
    for (const [type, name] of [
      ['commit', 'HEAD'],
      ['tree', 'HEAD:dir'],
    ])
      repo.object(type, (await bob.run('cat-file', type, name)).bytes);
    if (way === 'fetch') await repo.git('fetch', url, 'main:copy');
    else await alice.past('git', 'export', repo.cwd);
    await repo.git('fsck', '--strict');
  }

  await alice.past('rename', 'dir', 'moved');
  await alice.past('commit', '-m', 'Move');
  expect((await bob.run('pull', '--progress')).err).toContain('1 commit in 2 objects');
});

test.each(['--unshallow', '--deepen=3', '--shallow-since=2001-01-01'])(
  '%s gives its history to a shallow clone of another remote',
  async (flag) => {
    const { bob, url } = await mixedPair({ a: 'one' });
    for (const a of ['two', 'three']) await bob.save({ a });
    await bob.git('push');
    const shallow = await bob.clone(`file://${bob.cwd}`, 'shallow', '--depth=1');
    await shallow.git('remote', 'set-url', 'origin', url);
    await bob.save({ a: 'four' });
    await bob.git('push');
    await shallow.git('pull');
    expect(await shallow.git('rev-list', '--count', 'HEAD')).toBe('2');

    const { code, err } = await shallow.run('fetch', flag);
    expect([code, err.includes('warning')]).toEqual([0, false]);
    expect(await shallow.git('rev-list', '--count', 'HEAD')).toBe('4');
    expect(await shallow.git('rev-parse', '--is-shallow-repository')).toBe('false');
    await shallow.git('fsck', '--strict');
  },
);

test('following a tag asks for no depth, and packs are shared as the repository is', async () => {
  const { bob, url } = await mixedPair({ a: 'one' });
  await bob.git('tag', '-am', 'Release', 'v1');
  await bob.save({ a: 'two' });
  await bob.git('-c', 'push.gpgSign=if-asked', 'push', '--follow-tags');
  expect((await bob.run('push', '--signed', 'origin', 'main:other')).err).toContain('--signed');

  for (const [shared, mode] of [
    ['0640', 0o440],
    ['group', 0o444],
  ] as const) {
    const repo = await bob.folder(shared).init('--bare', `--shared=${shared}`);
    expect((await repo.run('fetch', url, 'main:main')).err).not.toContain('warning');
    expect(await repo.git('tag')).toBe('v1');
    const packs = readdirSync(repo.path('objects/pack'));
    const modes = packs.map((name) => statSync(repo.path(`objects/pack/${name}`)).mode & 0o777);
    expect(new Set(modes)).toEqual(new Set([mode]));
  }
});
