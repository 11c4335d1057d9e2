import { chmodSync, mkdirSync, symlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { plainRepository } from '../git/git-user.ts';
import type { Desk } from '../support/desk.ts';
import { solo } from '../support/team.ts';

const TRACKED = {
  'src/a': 'a\n',
  '.gitignore': '*.log\nbuild/\n',
  '.gitattributes': '* text=auto\n',
};

function litter(desk: Desk) {
  desk.write({
    'src/a': 'edited\n',
    'src/new': 'dos\r\n',
    run: '#!',
    'x.log': 'log',
    'build/deep/o': 'o',
  });
  desk.write({ 'mixed/a': 'a', 'mixed/b.log': 'b', 'fresh/sub/c': 'c' });
  chmodSync(desk.path('run'), 0o755);
  mkdirSync(desk.path('hollow'));
  symlinkSync('src', desk.path('link'));
}

test.each(['-f', '-fd', '-fdx', '-fdX', '-f fresh/sub/c', '-f mixed *.log'])(
  'clean %s leaves what Git leaves, and undo brings it all back untracked',
  async (words) => {
    const [repo, alice] = [await plainRepository(), await solo(TRACKED)];
    await repo.save(TRACKED);
    for (const desk of [repo, alice]) litter(desk);
    const [before, status] = [alice.tree(), await alice.json('status')];
    const flags = words.split(' ');
    expect((await alice.past('clean', '-n', ...flags)).out.trim()).toBe(
      await repo.git('clean', '-n', ...flags),
    );
    expect(alice.tree()).toEqual(before);

    await repo.git('clean', ...flags);
    await alice.past('clean', ...flags);
    expect(alice.tree()).toEqual(repo.tree());
    await alice.past('undo');
    expect([alice.tree(), await alice.json('status')]).toEqual([before, status]);
    await alice.past('undo', '--redo');
    expect(alice.tree()).toEqual(repo.tree());
    await alice.past('undo');
    expect(alice.tree()).toEqual(before);
  },
);

test('clean never enters another repository, or takes what was only just untracked', async () => {
  const alice = await solo({ '.gitignore': 'vendor/\n', mine: 'private', 'both/a': 'a' });
  alice.write({ 'both/.git/HEAD': 'x', 'both/theirs': 't' });
  await alice.past('remove', '--keep', 'mine');
  alice.write({
    'vendor/lib/.git/HEAD': 'x',
    'vendor/lib/code': 'c',
    'hg/.hg/store': 's',
    'hg/code': 'c',
  });
  alice.write({
    'bare/HEAD': 'x',
    'bare/objects/o': 'o',
    'bare/refs/r': 'r',
    'other/.past/state': '',
    'other/f': '',
  });
  const before = alice.tree();
  alice.write({ 'vendor/junk': '' });
  expect((await alice.json('clean', '-dxff')).removed).toEqual(['vendor/junk']);
  expect((await alice.json('clean', '-x', 'vendor/lib/code')).removed).toEqual([]);
  expect(alice.tree()).toEqual(before);
});

test('undo overwrites nothing that has come since, even after a commit', async () => {
  const alice = await solo({ a: 'a' });
  alice.write({ notes: 'old', 'dir/b': 'b' });
  await alice.past('clean', '-d');
  alice.write({ notes: 'new' });
  expect(await alice.attempt('undo')).toMatchObject({ error: { code: 'in-the-way' } });
  await alice.commit({ notes: 'new' });
  await alice.past('undo');
  expect(alice.tree()).toEqual({ a: 'a', notes: 'new', 'notes~saved': 'old', 'dir/b': 'b' });
});

test('clean keeps to the folder that it is run in', async () => {
  const alice = await solo({ a: 'a' });
  alice.write({ top: '', 'here/junk': '' });
  expect((await alice.at('here').past('clean', '-d')).out).toBe('Removed junk\n');
  expect(alice.tree()).toEqual({ a: 'a', top: '', 'here/': '' });
});
