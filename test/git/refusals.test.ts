import { existsSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { noise } from '../support/noise.ts';
import { solo } from '../support/team.ts';
import { gitOn, mixedPair, plainRepository, WHO } from './git-user.ts';

test('a history that cannot be held is refused by name, and nothing is written', async () => {
  const repo = await plainRepository();
  const blob = repo.object('blob', 'x');
  const good = repo.rawCommit(
    repo.rawTree(['100644', 'big', repo.object('blob', noise(2_500_000))]),
  );
  const named = (name: string) => repo.rawTree(['100644', name, blob]);
  let deep = named('f');
  for (let n = 0; n < 128; n++) deep = repo.rawTree(['40000', 'd', deep]);
  const trees: [string, string][] = [
    [named('caf\xe9'), 'caf\\xe9 is not valid UTF-8'],
    [repo.rawTree(['40000', '.git', named('config')]), '.git uses a name that is reserved'],
    [repo.rawTree(['40000', 'a', named('.PAST')]), 'a/.PAST uses a name that is reserved'],
    [named('git~1'), 'git~1 uses a name that is reserved'],
    [named('.g\xe2\x80\x8cit'), 'reserved'],
    [named('..'), '.. leads out'],
    [named('..\\up'), 'leads out'],
    [named('a/b'), 'a/b has an empty name, or a slash'],
    [named('/etc'), '/etc has an empty name, or a slash'],
    [named(''), 'has an empty name'],
    [named('n'.repeat(256)), 'over 255 bytes'],
    [deep, 'more than 128 directories deep'],
    [repo.rawTree(['120000', 'a', blob], ['40000', 'a', named('b')]), 'two entries named a'],
    [repo.rawTree(['60644', 'disk', blob]), 'disk has the unknown mode 60644'],
    [repo.rawTree(['160000', 'module', '0'.repeat(40)]), 'module has an id of all zeros'],
  ];
  const cases = [
    ...trees.map(([tree, words]) => [repo.rawCommit(tree, [good]), words]),
    [repo.rawCommit(named('a'), [good], `committer ${WHO}\n\nx\n`), 'it names no author'],
    [
      repo.rawCommit(named('a'), [good], `author ${WHO}\n\n${'x'.repeat(2 ** 20 + 1)}`),
      'longer than 1 MiB',
    ],
    [repo.rawCommit(named('a'), Array(1002).fill(good)), 'over 1001 parents'],
  ];

  const alice = await solo();
  for (const [commit, words] of cases) {
    repo.setRef('heads/main', repo.rawCommit(named('later'), [commit]));
    const { exit, error } = await alice.attempt('git', 'import', repo.cwd);
    expect([exit, error.code], words).toEqual([2, 'cannot-carry']);
    expect(error.message).toContain(commit);
    expect(error.message).toContain(words);
  }
  expect(alice.project.records.frontier()).toEqual([]);
  expect(existsSync(join(alice.homeDirectory, 'store', 'blocks', alice.project.id))).toBe(false);
  expect(alice.tree()).toEqual({});
});

test('shallow, partial and SHA-256 repositories are refused by name', async () => {
  const { alice, bob, url } = await mixedPair();
  const source = await bob.folder('source').init();
  await source.save({ a: '1' });
  await source.save({ a: '2' });
  await source.git('config', 'uploadpack.allowFilter', 'true');
  const sha256 = await bob.folder('sha256').init('--object-format=sha256');
  await sha256.save({ a: '1' });
  const shallow = await bob.clone(`file://${source.cwd}`, 'shallow', '--depth=1');
  const partial = await bob.clone(`file://${source.cwd}`, 'partial', '--filter=blob:none');

  for (const [repo, code, words] of [
    [shallow, 'shallow-repository', 'is shallow'],
    [partial, 'partial-clone', 'is a partial clone'],
    [sha256, 'sha256-repository', 'uses SHA-256'],
  ] as const) {
    const pushed = await repo.run('push', url, 'main');
    expect(pushed.code).not.toBe(0);
    expect(pushed.err).toContain(words);
    expect(await alice.attempt('git', 'import', repo.cwd)).toMatchObject({
      exit: 2,
      error: { code },
    });
  }
  expect(await bob.git('ls-remote')).toBe('');

  // Nothing is missing once the project has what lies behind the cut.
  await source.git('push', url, 'main');
  await shallow.save({ a: '3' });
  await shallow.git('push', url, 'main');
  expect((await sha256.run('fetch', url)).err).toContain('uses SHA-256');
});

test('refs that are no branch or tag of a commit are refused, and the rest go through', async () => {
  const { bob } = await mixedPair({ a: 'one' });
  await bob.git('notes', 'add', '-m', 'A note');
  await bob.git('tag', 'key', bob.object('blob', 'a public key'));
  await bob.git('tag', 'v1');
  const { code, err } = await bob.run('push', 'origin', 'refs/notes/*', 'key', 'v1');
  expect(code).toBe(1);
  expect(err).toContain('refs/notes/commits (Pastwatch holds only branches and tags)');
  expect(err).toContain('key (it leads to a blob');
  expect(await bob.git('ls-remote', '--tags')).toMatch(/^\w+\trefs\/tags\/v1$/);
});

test('a damaged or missing object is named', async () => {
  const repo = await plainRepository();
  await repo.save({ a: 'one' });
  const [id, other] = [await repo.git('rev-parse', 'HEAD:a'), repo.object('blob', 'two')];
  const file = (of: string) => `.git/objects/${of.slice(0, 2)}/${of.slice(2)}`;
  const alice = await solo();
  const message = async () => (await alice.attempt('git', 'import', repo.cwd)).error.message;

  repo.delete(file(id));
  expect(await message()).toBe(`cannot read the Git object ${id}: it is missing`);
  renameSync(repo.path(file(other)), repo.path(file(id)));
  expect(await message()).toBe(`cannot read the Git object ${id}: its hash is wrong`);
});

test('a stranger can clone a public project, but neither push to it nor read a private one', async () => {
  const open = await mixedPair({ a: 'one' });
  const clone = await (await gitOn(await open.team.computer('eve'))).clone(open.url, 'clone');
  await clone.save({ a: 'two' });
  const pushed = await clone.run('push');
  expect(pushed.code).not.toBe(0);
  expect(pushed.err).toContain('past member add');

  const closed = await mixedPair({ a: 'one' }, { flags: ['--private'] });
  const listed = await (
    await gitOn(await closed.team.computer('eve'))
  ).run('ls-remote', closed.url);
  expect(listed).toMatchObject({ out: '', err: expect.stringContaining('past member add') });
  expect((await clone.run('ls-remote', 'past://nonsense')).err).toContain('not a Pastwatch URL');
});
