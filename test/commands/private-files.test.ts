import * as fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { pair, solo } from '../support/team.ts';
import { changesIn, commitTree, lines, move, refused, summary } from './helpers.ts';

const KEY = `-----BEGIN OPENSSH ${'PRIVATE'} KEY-----\nAAAA\n`;
const empty = (...paths: string[]) => Object.fromEntries(paths.map((path) => [path, '']));
const withEnv = (desk, env) => (desk.circumstances = { invocation: { env } });

/** What `commit -A` takes besides an edit that it is given to make. */
async function committed(desk) {
  fs.appendFileSync(desk.path('edit'), 'more');
  return summary(await desk.commit({})).filter((change) => !change.endsWith(' edit'));
}

describe('ignore rules from outside', () => {
  test.for([
    [{ '.config/git/ignore': '*.swp' }, {}],
    [{ 'xdg/git/ignore': '*.swp' }, { XDG_CONFIG_HOME: 'xdg' }],
    [{ '.gitconfig': '[Core]\r\n excludesFile = "~/my ignore" ; note', 'my ignore': '*.swp' }, {}],
    [
      { own: '[include]\npath = more', more: '[core]excludesfile=~/i', i: '*.swp' },
      { GIT_CONFIG_GLOBAL: 'own' },
    ],
  ])('the global file is found through %j', async ([files, variables]) => {
    const desk = await solo({ '.gitignore': '!wanted.swp' });
    const user = desk.at('../user');
    user.write(files);
    const env = Object.entries({ HOME: '.', ...variables }).map(([name, to]) => [
      name,
      user.path(to),
    ]);
    withEnv(desk, Object.fromEntries(env));
    desk.write(empty('a.swp', 'd/b.swp', 'wanted.swp'));
    await refused(desk, 'ignored', 'add', 'a.swp');
    expect(await committed(desk)).toEqual(['added wanted.swp']);
  });

  test('a Git work tree around the project has a say, unless it ignores the project', async () => {
    const desk = await solo();
    desk.write({ ...empty('../.git/HEAD', 'notes', 'a.o', 'd/notes'), '../.gitignore': '*.o' });
    desk.write({ '../.git/info/exclude': '/work/notes' });
    expect(await changesIn(desk)).toEqual(['untracked d/notes']);
    desk.write({ '../.gitignore': '*' });
    expect(await changesIn(desk)).toHaveLength(3);
  });

  test('a --path checkout obeys the files above it, and a later change to them exposes nothing', async () => {
    const desk = await solo({
      '.gitignore': '*.log\n/a/web/top',
      'a/.pastignore': 'web/out/',
      'a/web/f': '',
    });
    const part = desk.at('../part');
    await part.past('checkout', (await desk.json('status')).project, '.', '--path', 'a/web');
    part.write(empty('x.log', 'top', 'in/top', 'out/x'));
    expect(await committed(part)).toEqual(['added in/top']);
    await desk.past('update');
    await desk.commit({ '.gitignore': '' });
    await part.past('update');
    expect(await committed(part)).toEqual([]);
  });

  test('import obeys the rules of both the source and the place that it goes to', async () => {
    const desk = await solo({ 'lib/old.log': 'old', 'lib/sub/.gitignore': 'x' });
    await desk.commit({ '.pastignore': '*.log\n.env' });
    desk.write({
      '../repo/.gitignore': '*.o',
      '../repo/.git/info/exclude': 'notes',
      '../repo/.git/HEAD': '',
    });
    desk.at('../repo/src').write({
      ...empty('a.c', 'a.o', 'notes', 'new.log', 'kept.log', 'sub/x'),
      ...{ 'old.log': 'new', '.env': 'TOKEN=1', '.gitignore': '!kept.log' },
    });
    expect(summary(await desk.json('import', '../repo/src', '--into', 'lib', '-m', 'x'))).toEqual([
      'added lib/.gitignore',
      'added lib/a.c',
      'added lib/kept.log',
      'modified lib/old.log',
    ]);
  });
});

describe('an ignored file stays out', () => {
  const RULES = [{ 'api/.gitignore': 'local.yml' }, { '.gitignore': '/api/in/local.yml' }];
  async function withPrivateFile(rules) {
    const { alice, bob } = await pair({ ...rules, 'api/x': lines(), 'api/in/y': lines({}, 'y') });
    bob.write({ 'api/in/local.yml': 'password' });
    return { alice, bob };
  }
  const expectPrivate = async (desk) => {
    for (let n = 0; n < 2; n++) expect((await committed(desk)).join()).not.toContain('local.yml');
    expect(Object.values(desk.tree())).toContain('password');
  };

  test.for(RULES)('when someone else renames its folder: %j', async (rules) => {
    const { alice, bob } = await withPrivateFile(rules);
    await alice.past('mv', 'api', 'server');
    await alice.commit('.gitignore' in rules ? { '.gitignore': '/server/in/local.yml' } : {});
    expect((await bob.past('update')).err).toContain('still left out of commits: api/in/local.yml');
    expect((await bob.json('status')).withheld).toEqual(['api/in/local.yml']);
    await expectPrivate(bob);
    await bob.past('add', 'api/in/local.yml');
    expect(await committed(bob)).toEqual(['added api/in/local.yml']);
  });

  test.for(
    [
      ['mv api server'],
      ['mv api server', 'commit -m x'],
      ['mv api server', 'revert --all'],
      ['mv api server', 'undo', 'undo --redo'],
      ['plain'],
      ['plain', 'add .'],
      ['plain', 'mv api server'],
      ['plain', 'rm api'],
      ['plain', 'revert --all'],
    ].map((steps) => [steps]),
  )('when you rename its folder: %j', async ([steps]) => {
    const desk = await solo({ ...RULES[1], 'api/x': lines(), 'api/in/y': lines({}, 'y') });
    desk.write({ 'api/in/local.yml': 'password' });
    for (const step of steps) {
      if (step === 'plain') move(desk, 'api', 'server');
      else await desk.past(...step.split(' '));
    }
    await expectPrivate(desk);
  });

  test.for([
    ['api', 'server', { 'api/.gitignore': 'local.yml', 'api/x': lines() }],
    ['.', 'inner', { '.gitignore': '/local.yml', x: lines() }],
  ])('after `mv %s/* %s`', async ([from, to, files]) => {
    const desk = await solo(files);
    desk.write({ [`${from}/local.yml`]: 'password' });
    for (const name of ['x', 'local.yml']) move(desk, `${from}/${name}`, `${to}/${name}`);
    await expectPrivate(desk);
  });

  test('on a branch that lacks its rule, until the rule is back', async () => {
    const desk = await solo({ 'out/Makefile': '' });
    await commitTree(desk, { '.gitignore': 'out/\ndeps/', out: null }, '--branch', 'side');
    desk.write(empty('out/a.o', 'deps/a/index.js'));
    await desk.past('update', '-r', 'main');
    desk.write(empty('deps/b/index.js', 'out/new.mk'));
    expect(await committed(desk)).toEqual(['added out/new.mk']);
    await desk.past('update', '-r', 'side');
    expect(desk.exists('.past/withheld')).toBe(false);
  });
});

describe('remove --keep', () => {
  test('holds until the file is named again, wherever its folder goes', async () => {
    const desk = await solo({ 'conf/local': 'sample', 'conf/other': lines(), 'logs/1': '1' });
    await desk.past('remove', '--keep', 'conf/local', 'logs');
    desk.write({ 'conf/local': 'mine', 'logs/2': '2' });
    expect((await desk.past('add', '.')).err).toContain('past add conf/local');
    expect((await desk.json('add', 'conf', 'logs')).changes).toEqual([]);
    expect(await committed(desk)).toEqual(['removed conf/local', 'removed logs/1']);
    move(desk, 'conf', 'etc');
    expect(await committed(desk)).toEqual(['renamed conf etc']);
    await desk.past('add', 'etc/local', 'logs/2');
    expect(await committed(desk)).toEqual(['added etc/local', 'added logs/2']);
  });

  test('of everything, and then add, applies new ignore rules', async () => {
    const desk = await solo({ a: 'a', 'a.o': 'o' });
    desk.write({ '.gitignore': '*.o' });
    await desk.past('remove', '--keep', '.');
    await desk.past('add', '.');
    expect(await committed(desk)).toEqual(['added .gitignore', 'removed a.o']);
  });
});

test("nested repositories and other tools' stores are left out with a word, unless forced", async () => {
  const desk = await solo();
  const stores = ['clone/.git/HEAD', 'linked/.git', 'hg/.hg/x', '.svn/wc.db', '.jj/repo/x'];
  desk.write(empty(...stores, 'clone/f', 'linked/f', 'hg/f', 'a'));
  const { out, err } = await desk.past('commit', '-A', '-m', 'x');
  expect(out).toMatch(/^A a\nCommitted/);
  expect(err.match(/left out/g)).toHaveLength(5);
  await refused(desk, 'ignored', 'add', 'clone');
  desk.write({ b: 'b' });
  expect(summary(await desk.json('add', 'b', 'clone'))).toEqual(['added b']);
  expect(summary(await desk.json('add', '--force', 'clone'))).toEqual(['added clone/f']);
});

test("a secret that a shell's * names is warned of by add, and stops a commit", async () => {
  const desk = await solo();
  desk.write({ a: 'a', key: KEY });
  await refused(desk, 'looks-secret', 'commit', '-A', '-m', 'x', 'a', 'key');
  expect((await desk.past('add', 'a', 'key')).err).toMatch(/private key[^]*past remove --keep key/);
  await desk.past('remove', '--keep', 'key');
  expect(await committed(desk)).toEqual(['added a']);
  expect((await desk.past('commit', '-A', '-m', 'x', 'key')).err).toContain('private key');
});

describe('the advice to ignore a file works', () => {
  test.for(['key', '[id]/key', '#key', '!key', 'key ', 'a\\b*', 'two\nlines'])(
    'for %j',
    async (name) => {
      const desk = await solo();
      desk.write({ [name]: KEY });
      const { hint } = (await refused(desk, 'looks-secret', 'commit', '-A', '-m', 'x')).error;
      desk.write({ '.pastignore': `${/the line "(.*)" to/.exec(hint)?.[1] ?? name}\n` });
      expect(await committed(desk)).toEqual(['added .pastignore']);
    },
  );

  test.for(['', 'é/'])(
    'for a name that is not UTF-8, listed byte for byte after %j',
    async (folder) => {
      const desk = await solo({ 'é/f': '' });
      const name = Buffer.from('caf\xe9', 'latin1');
      fs.writeFileSync(Buffer.concat([Buffer.from(desk.path('é/')), name]), '');
      desk.write({ '.pastignore': Buffer.concat([Buffer.from(folder), name]) });
      expect(await committed(desk)).toEqual(['added .pastignore']);
    },
  );
});
