import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { pair, solo } from '../support/team.ts';
import { type GitDesk, gitOn, mixedPair, plainRepository } from './git-user.ts';
import { writeOddHistory } from './odd-history.ts';

/** Reads every object that the refs reach, so a missing or misnamed one fails. */
async function contentsOf(repo: GitDesk, gitDirectory: string) {
  for (const name of readdirSync(repo.path(`${gitDirectory}/objects`), { recursive: true })) {
    if (String(name).endsWith('.idx'))
      await repo.git('verify-pack', `${gitDirectory}/objects/${name}`);
  }
  const objects = await repo.git('rev-list', '--all', '--objects', '--no-object-names');
  return { refs: await repo.refs(), objects: objects.split('\n').sort() };
}

test.each([
  ['public', []],
  ['private', ['--private']],
])('every oddity clones back from a %s project with the same ids', async (_, flags) => {
  const { team, alice, bob } = await pair({}, { flags });
  const source = await (await gitOn(bob)).init();
  writeOddHistory(source);
  await source.git('push', '--mirror', await team.url());

  const clone = await (await gitOn(alice)).clone(await team.url(), 'clone', '--mirror');
  expect(await contentsOf(clone, '.')).toEqual(await contentsOf(source, '.git'));
  await clone.git('fsck', '--connectivity-only');
  expect((await alice.json('verify')).ok).toBe(true);
});

test('import and export carry the same, from loose and from packed objects', async () => {
  const source = await plainRepository();
  writeOddHistory(source);
  const expected = await contentsOf(source, '.git');
  const versions = [];
  for (const name of ['loose.git', 'packed.git']) {
    const alice = await solo();
    await alice.past('git', 'import', source.cwd);
    const target = source.folder(name);
    await alice.past('git', 'export', target.cwd);
    expect(await contentsOf(target, '.')).toEqual(expected);
    versions.push((await alice.json('log', '--all')).versions.map(({ id }) => id).sort());
    await source.git('repack', '-adq');
    await source.git('pack-refs', '--all');
  }
  expect(versions[0]).toEqual(versions[1]);
});

test('a past user gets the files that Git checks out, and sees who wrote what', async () => {
  const { alice, bob } = await mixedPair();
  writeOddHistory(bob);
  await bob.git('push', '--all');
  for (const branch of ['main', 'old-modes', 'unsorted', 'empty-trees', 'kinds-swapped']) {
    await alice.past('update', '-r', branch);
    await bob.git('checkout', '-qf', branch);
    expect(alice.tree(), branch).toEqual(bob.tree());
  }
  const newest = async (branch: string) => {
    await alice.past('update', '-r', branch);
    return (await alice.json('log', '-n', '1')).versions[0];
  };
  expect(await newest('latin-1')).toMatchObject({ author: 'André', message: 'Café' });
  expect(await newest('shift-jis')).toMatchObject({ message: '日本' });
  expect(await newest('committer')).toMatchObject({
    author: 'A U Thor',
    time: '2005-04-07T15:13:13-07:00',
  });
});

test('the same commit pushed by two members is one version', async () => {
  const { team, alice, bob } = await pair({});
  const url = await team.url();
  const first = await (await gitOn(bob)).init();
  await first.save({ a: 'one\n' });
  await first.git('mv', 'a', 'b');
  await first.save({});
  team.network.down.add(alice.home.identity.key);
  await first.git('push', url, 'main');
  await (await (await gitOn(alice)).clone(first.cwd, 'copy')).git('push', url, 'main');
  team.network.down.clear();

  for (const member of [alice, bob, alice]) await member.past('sync');
  for (const member of [alice, bob]) {
    expect((await member.json('log', '--all')).versions).toHaveLength(2);
    expect((await member.json('latest')).heads).toHaveLength(1);
  }
});

test('a version made with past is one commit everywhere, and comes back as itself', async () => {
  const { alice, bob, url } = await mixedPair({ a: 'one\n' });
  alice.circumstances = { invocation: { zone: -210 } };
  const { version } = await alice.commit({ 'dir/b': 'two\n' });
  await bob.git('pull');
  const own = await (await gitOn(alice)).clone(url, 'own');
  expect(await own.refs()).toBe(await bob.refs());
  expect(await bob.git('log', '-1', '--format=%an %ad %s', '--date=format:%z')).toBe(
    'alice -0330 Change dir/b',
  );
  expect(await bob.run('fsck', '--strict')).toMatchObject({ code: 0, out: '', err: '' });

  await bob.git('push', 'origin', 'main:refs/heads/copy');
  await alice.past('update', '-r', 'copy');
  expect((await alice.json('status')).version).toEqual(version);
  expect((await alice.json('log', '--all')).versions).toHaveLength(2);
});

test('long chains of edits to one file come back whole', async () => {
  const source = await plainRepository();
  const lines = Array.from({ length: 6000 }, (_, n) => `line ${n} of a long file\n`);
  let head: string[] = [];
  for (let n = 0; n < 60; n++) {
    lines[(n * 997) % lines.length] = `edit ${n}\n`;
    head = [source.rawCommit(source.filesTree({ file: lines.join('') }), head)];
  }
  source.setRef('heads/main', head[0]);
  await source.git('-c', 'repack.useDeltaBaseOffset=false', 'repack', '-adq');
  const alice = await solo();
  await alice.past('git', 'import', source.cwd);
  const target = source.folder('out.git');
  await alice.past('git', 'export', target.cwd);

  expect(await contentsOf(target, '.')).toEqual(await contentsOf(source, '.git'));
  const depths = [];
  for await (const [, row] of alice.project.tables.contents.scan()) depths.push(row.depth);
  expect(depths.filter((depth) => depth === 0)).toHaveLength(2);
});
