import { expect, test, vi } from 'vitest';
import { gitOn, mixedPair } from './git-user.ts';

const names = (listing: string) => listing.split('\n').map((line) => line.split('\t')[1]);
const heads = async (member) => (await member.json('latest')).heads.map(({ name }) => name);

test('branches are made, fast-forwarded, deleted and made again', async () => {
  const { alice, bob } = await mixedPair({ a: 'one' });
  await bob.git('switch', '-c', 'fix/login');
  await bob.save({ b: 'two' });
  expect((await bob.run('push', 'origin', 'HEAD')).err).toContain('[new branch]');
  await bob.git('push', 'origin', 'HEAD:main');
  await alice.past('update');
  expect(alice.tree()).toEqual({ a: 'one', b: 'two' });

  expect((await bob.run('push', 'origin', ':fix/login')).err).toContain('[deleted]');
  expect(names(await bob.git('ls-remote'))).toEqual(['HEAD', 'refs/heads/main']);
  await alice.past('sync');
  expect((await alice.json('branch', '--all')).branches).toMatchObject([
    { name: 'fix/login', closed: true },
    { name: 'main', closed: false },
  ]);

  await bob.git('push', 'origin', 'HEAD~:refs/heads/fix/login');
  await alice.past('update', '-r', 'fix/login');
  expect(alice.tree()).toEqual({ a: 'one' });
  await alice.past('branch', '--close');
  expect((await bob.run('fetch', '--prune')).err).toMatch(/\[deleted\].*origin\/fix\/login/);
});

test('a push that is no fast-forward is rejected, and a forced one destroys nothing', async () => {
  const { alice, bob } = await mixedPair({ a: 'one' });
  await alice.commit({ a: 'from alice' });
  await bob.save({ a: 'from bob' });
  expect(await bob.run('push')).toMatchObject({
    code: 1,
    err: expect.stringMatching(/\[rejected\].*\(fetch first\)/),
  });
  expect((await bob.run('push', '--force-with-lease')).err).toContain('(stale info)');
  await bob.git('fetch');
  const lost = await bob.git('rev-parse', 'origin/main');
  expect((await bob.run('push')).err).toContain('(non-fast-forward)');

  expect((await bob.run('push', '--force-with-lease')).err).toContain('(forced update)');
  expect(await heads(alice)).toEqual(['bob:1']);
  expect((await alice.past('cat', '-r', 'alice:2', 'a')).out).toBe('from alice');
  const fresh = await bob.folder('fresh').init();
  await fresh.git('fetch', await bob.git('remote', 'get-url', 'origin'), lost);
  expect(await fresh.git('show', `${lost}:a`)).toBe('from alice');

  await bob.git('push', '--force', 'origin', 'HEAD~:main');
  expect(await heads(alice)).toEqual(['alice:1']);
  await bob.git('push');
  expect(await heads(alice)).toEqual(['bob:1']);
});

test.each([[[]], [['--force']]])(
  'a commit that lands during `git push %s` is not overridden',
  async (flags) => {
    const { team, alice, bob, bobsComputer } = await mixedPair({ a: 'one' });
    await alice.commit({ a: 'from alice' }, '--offline');
    await bob.save({ a: 'from bob' });
    const { service } = team.hosts[0];
    let asked = 0;
    const handle = async (caller, method, data) => {
      const isBob = caller.key === bobsComputer.home.identity.key;
      if (isBob && ++asked === 2) await alice.past('sync');
      return service.handle(caller, method, data);
    };
    team.network.hosts.get(team.hosts[0].key)!.service = Object.assign(Object.create(service), {
      handle,
    });

    expect((await bob.run('push', ...flags)).err).toContain('(fetch first)');
    expect(await heads(alice)).toEqual(['alice:2']);
  },
);

test('a dry run and a failed atomic push change nothing', async () => {
  const { bob, bobsComputer } = await mixedPair({ a: 'one' });
  const [listing, frontier] = [await bob.git('ls-remote'), bobsComputer.project.records.frontier()];
  await bob.save({ a: 'two' });
  await bob.git('push', '--dry-run');
  const { err } = await bob.run('push', '--atomic', 'origin', 'main', 'main:refs/other/x');
  expect(err).toContain('main (another ref of this atomic push was refused)');
  expect(await bob.git('ls-remote')).toBe(listing);
  expect(bobsComputer.project.records.frontier()).toEqual(frontier);
});

test('tags follow a fetch, are never moved, and keep their names when two members use one', async () => {
  const { alice, bob, url } = await mixedPair({ a: 'one' });
  const other = await (await gitOn(alice)).clone(url, 'other');
  await bob.save({ a: 'two' });
  await bob.git('tag', '-am', 'Release', 'v1');
  await bob.git('push', '--follow-tags');
  await other.git('pull');
  expect(await other.refs()).toBe(await bob.refs());

  await bob.git('tag', '-f', 'v1', 'HEAD~');
  expect((await bob.run('push', 'origin', 'v1')).err).toContain('(already exists)');
  for (const spec of ['+v1', ':v1'])
    expect((await bob.run('push', 'origin', spec)).err).toContain('never moved or deleted');

  await alice.past('tag', 'v1', 'alice:1');
  await other.git('fetch');
  expect(await other.git('show', 'v1:a', 'v1-alice:a')).toBe('twoone');
  expect((await alice.past('cat', '-r', 'bob:v1', 'a')).out).toBe('two');
});

test('branches that Git could not hold side by side get other names, which lead back', async () => {
  const { alice, bob } = await mixedPair({ a: 'one' });
  for (const name of ['fix', 'fix-login', 'fix/login']) await alice.past('branch', name);
  await bob.git('fetch');
  const shown = names(await bob.git('ls-remote', '--heads')).map((ref) => ref.slice(11));
  expect(shown.sort()).toEqual(['fix', 'fix-login', 'fix-login-2', 'main']);

  await bob.save({ a: 'two' });
  await bob.git('push', 'origin', 'HEAD:fix-login-2');
  await alice.past('update');
  expect(alice.tree()).toEqual({ a: 'two' });
  expect((await bob.run('push', 'origin', 'HEAD:refs/heads/main/x')).err).toContain(
    '[remote rejected]',
  );
});

test('a push that hosts did not take says so, and goes out later', async () => {
  const { team, alice, bob } = await mixedPair({ a: 'one' });
  await bob.save({ a: 'two' });
  team.network.down.add(team.hosts[0].key);
  const warned = expect.stringContaining('warning: not published');
  expect(await bob.run('push')).toMatchObject({ code: 0, err: warned });
  expect(await bob.run('-c', 'past.requirePublished=true', 'push')).toMatchObject({
    code: 1,
    err: warned,
  });

  team.network.down.clear();
  expect(await bob.run('-c', 'past.requirePublished=true', 'push')).toMatchObject({
    code: 0,
    err: 'Everything up-to-date\n',
  });
  await alice.past('update');
  expect(alice.tree()).toEqual({ a: 'two' });
});

test("another member's file lock stops a push unless it is forced", async () => {
  const { alice, bob } = await mixedPair({ logo: 'one', a: 'one' });
  await alice.past('lock', 'logo');
  await bob.save({ a: 'two' });
  await bob.git('push');
  await bob.save({ logo: 'two' });
  expect(await bob.run('push')).toMatchObject({
    code: 1,
    err: expect.stringContaining('logo is locked by alice'),
  });
  await bob.git('push', '--force');
  expect(await heads(alice)).toEqual(['bob:2']);
});

test('a pull brings only what is new, and shows progress', async () => {
  const { alice, bob } = await mixedPair({ 'dir/a': 'one', b: 'one' });
  await alice.commit({ b: 'two' });
  expect((await bob.run('pull', '--progress')).err).toContain('Received 1 commit in 3 objects');
  expect(await bob.run('pull', '--quiet')).toMatchObject({ code: 0, err: '' });
});

test("Git's setting to inspect what it fetches is honoured", async () => {
  const { bob, url } = await mixedPair({ a: 'one' });
  await bob.clone(url, 'sound', '-c', 'transfer.fsckObjects=true');
  bob.setRef(
    'heads/odd',
    bob.rawCommit(bob.filesTree({ a: 'x' }), [], 'author A\ncommitter A\n\nx\n'),
  );
  await bob.git('push', 'origin', 'odd');
  await expect(bob.clone(url, 'strict', '-c', 'transfer.fsckObjects=true')).rejects.toThrow(
    'missingEmail',
  );
  await bob.clone(
    url,
    'lenient',
    '-c',
    'fetch.fsckObjects=true',
    '-c',
    'fetch.fsck.missingEmail=ignore',
  );
});

test('the list of tags is kept over a commit, and follows a new or a withdrawn tag', async () => {
  const { alice, bob, bobsComputer } = await mixedPair({ a: 'one' });
  const tags = async () => (await bob.git('ls-remote', '--tags')).match(/(?<=refs\/tags\/).*/g);
  await alice.past('tag', 'one');
  expect(await tags()).toEqual(['one']);

  await alice.commit({ a: 'two' });
  const scans = vi.spyOn(bobsComputer.project.tables.tagMarks, 'scan');
  expect(await tags()).toEqual(['one']);
  expect(scans).not.toHaveBeenCalled();

  await alice.past('tag', 'two');
  expect(await tags()).toEqual(['one', 'two']);
  expect(scans).toHaveBeenCalled();
  await alice.past('tag', '--withdraw', 'one');
  expect(await tags()).toEqual(['two']);
});
