import * as fs from 'node:fs';
import { createServer } from 'node:net';
import { describe, expect, onTestFinished, test } from 'vitest';
import { realWorld } from '../../src/store/real-world.ts';
import { StatCache } from '../../src/workdir/stat-cache.ts';
import { noise } from '../support/noise.ts';
import { scratch } from '../support/scratch.ts';
import { pair, solo, Team } from '../support/team.ts';
import { arrange, changesIn, commitTree, refused } from './helpers.ts';

const [COMPOSED, DECOMPOSED] = ['caf\u00e9', 'cafe\u0301'];
const NAMES = [
  'two words',
  ' edge ',
  '-dash',
  '--json',
  COMPOSED,
  `${DECOMPOSED}2`,
  '日本語',
  'עברית',
  '🙂',
  '__proto__',
  'constructor',
  'a"b\'c',
  'a\\b',
  '*',
  'line\nbreak',
  '...',
  'n'.repeat(255),
];

test('awkward names work in every command, as files and as folders', async () => {
  const { alice, bob } = await pair({ first: '' });
  for (const name of NAMES) {
    alice.write({ [name]: `${name}\n`, [`in/${name}/${name}`]: '' });
  }
  await alice.past('add', '--', ...NAMES, 'in');
  await alice.past('commit', '-m', 'Names');
  await bob.past('update');
  expect(bob.tree()).toEqual(alice.tree());

  for (const name of NAMES) expect((await bob.past('cat', '--', name)).out).toBe(`${name}\n`);
  fs.mkdirSync(bob.path('out'));
  await bob.past('mv', '--', ...NAMES, 'out');
  await bob.past('commit', '-m', 'Move', '--', ...NAMES);
  await alice.past('update');
  expect(alice.tree()).toEqual(bob.tree());
  await alice.at('out').past('rm', '--', ...NAMES);
  await alice.at('out').past('revert', '--', ...NAMES);
  expect(await changesIn(alice)).toEqual([]);
});

test('a name is found whichever way its accents are typed', async () => {
  const desk = await solo();
  desk.write({ [`${DECOMPOSED}/${COMPOSED}`]: 'one' });
  const typed = `${COMPOSED}/${DECOMPOSED}`;
  await desk.past('add', typed);
  await desk.past('commit', '-m', 'Add', typed);
  expect((await desk.past('cat', typed)).out).toBe('one');
  await desk.past('lock', typed);
  await desk.past('unlock', typed);
  await desk.past('rm', typed);
  expect(desk.tree()).toEqual({ [`${DECOMPOSED}/`]: '' });
});

test('bytes, run bits, symlinks, and empty files and directories reach another member', async () => {
  const { alice, bob } = await pair({ first: '' });
  await commitTree(alice, {
    empty: '',
    'hollow/inside/': '',
    'run*': '#!/bin/sh\n',
    dangling: '-> ../no/where',
    mixed: 'a\r\nb\nc\r',
    bom: '\xef\xbb\xbfa',
    latin: 'caf\xe9',
    large: noise(3 * 2 ** 20).toString('latin1'),
  });
  await bob.past('update');
  expect(bob.tree()).toEqual(alice.tree());
  expect(await changesIn(bob)).toEqual([]);
});

describe('what cannot be versioned is named', () => {
  test('a name that is not UTF-8', async () => {
    const desk = await solo({ a: '1' });
    const path = Buffer.concat([Buffer.from(desk.path('caf')), Buffer.from([0xe9])]);
    fs.writeFileSync(path, '');
    expect((await desk.past('status')).err).toContain('caf\ufffd has a name that is not UTF-8');
    expect(await desk.attempt('commit', '-A', '-m', 'x')).toMatchObject({
      exit: 2,
      error: { code: 'bad-name' },
    });
    await desk.commit({ '.pastignore': 'caf*\n' });
  });

  test('a socket', async () => {
    const desk = await solo({ a: '1', tracked: '1' });
    const listen = (name) =>
      new Promise<void>((resolve) => {
        const server = createServer().listen(desk.path(name), resolve);
        onTestFinished(() => void server.close());
      });
    await listen('one');
    await listen('two');
    desk.write({ a: '2' });
    const { err } = await desk.past('commit', '-A', '-m', 'x');
    expect(err.split('\n').map((line) => line.slice(0, 35))).toEqual([
      'warning: left out: one is a socket,',
      'hint: remove it, or list it in .pas',
      'warning: left out: two is a socket,',
      '',
    ]);
    desk.delete('tracked');
    await listen('tracked');
    expect((await desk.attempt('commit', '-A', '-m', 'x')).error.message).toContain(
      'tracked is a socket',
    );
  });

  test('another working directory inside this one', async () => {
    const desk = await solo({ a: '1' });
    await desk.at('inner').past('init');
    desk.write({ 'inner/x': '1', a: '2' });
    expect((await desk.past('commit', '-A', '-m', 'x')).err).toContain(
      'inner is another working directory',
    );
  });

  test('two names that collide on a disk that ignores case', async () => {
    const desk = await solo({ a: '1' });
    await desk.commit({ 'd/README': '1', 'd/Readme': '2' });
    await desk.past('update', '-r', 'alice:1');
    // Such a disk is recognised by finding its own folder under another spelling.
    fs.symlinkSync('.past', desk.path('.PAST'));
    fs.symlinkSync('tmp', desk.path('.past/TMP'));
    const { error } = await refused(desk, 'name-collision', 'update');
    expect(error.message).toBe('d/README and d/Readme are one name on this disk');
  });
});

describe('an edit that keeps the size', () => {
  test('is seen when it also keeps the modification time', async () => {
    const desk = await solo({ f: 'aaaa' });
    for (const text of ['bbbb', 'cccc', 'dddd']) {
      desk.write({ f: text });
      fs.utimesSync(desk.path('f'), 1000, 1000);
      expect((await desk.json('commit', '-m', text)).changes).toHaveLength(1);
    }
  });

  test('is seen within the tick of the disk in which the file was read', () => {
    const cache = new StatCache(realWorld.disk, scratch(), 0o600);
    const stats = { size: 4, mtimeMs: 2000, ctimeMs: 2000, ino: 1 };
    cache.set('same tick', stats, 'a'.repeat(64), 2000);
    cache.set('earlier tick', stats, 'a'.repeat(64), 4000);
    expect([cache.get('same tick', stats), cache.get('earlier tick', stats)]).toEqual([
      undefined,
      'a'.repeat(64),
    ]);
  });
});

/** A member whose commands can be interrupted, at their nth pause, by something else. */
async function interruptible(files) {
  const plan = { pauses: Infinity, act() {} };
  const yieldIfBusy = async () => void (plan.pauses-- === 0 && plan.act());
  const desk = await new Team({ ...realWorld, clock: { ...realWorld.clock, yieldIfBusy } }).found(
    files,
  );
  return { desk, plan };
}

test('a file that changes at any point of a commit never yields a damaged version', async () => {
  const { desk, plan } = await interruptible({ f: 'first' });
  const outcomes = new Set();
  for (let pauses = 0; plan.pauses < 0 || pauses === 0; pauses++) {
    const [before, during] = [`before ${pauses}`, `during ${pauses}`];
    desk.write({ f: before });
    Object.assign(plan, { pauses, act: () => desk.write({ f: during }) });
    const { error } = await desk.attempt('commit', '-m', 'x');
    const fired = plan.pauses < 0;
    plan.act = () => {};
    outcomes.add(error?.code);
    if (!error) expect([before, during]).toContain((await desk.past('cat', 'f')).out);
    if (!fired) break;
    await desk.run('commit', '-m', 'x');
    expect((await desk.past('cat', 'f')).out).toBe(during);
  }
  expect(outcomes).toEqual(new Set([undefined, 'file-changed']));
  expect((await desk.json('verify')).ok).toBe(true);
});

test('a file that is edited at any point of an update is never overwritten', async () => {
  const { desk, plan } = await interruptible({ f: 'old' });
  await desk.commit({ f: 'new', added: 'new' });
  const typed = { f: 'typed meanwhile', added: 'typed as well' };
  let warnings = '';
  for (let pauses = 0; ; pauses++) {
    Object.assign(plan, { pauses, act: () => desk.write(typed) });
    warnings += (await desk.run('update', '-r', 'alice:1')).err;
    if (plan.pauses >= 0) break;
    const texts = Object.values(desk.tree()).join();
    for (const text of Object.values(typed)) expect(texts, `pause ${pauses}`).toContain(text);
    for (const name of Object.keys(desk.tree())) desk.delete(name);
    await desk.past('revert', '--all');
    await desk.past('update');
  }
  expect(warnings).toContain('that copy is now f~saved');
});

describe('nothing is written through a symlink', () => {
  async function withOutside(tree) {
    const desk = await solo();
    const outside = desk.at('../outside');
    outside.write({ f: 'precious' });
    await commitTree(desk, tree);
    return { desk, untouched: () => expect(outside.tree()).toEqual({ f: 'precious' }) };
  }

  test.for(['../outside', '.past', '.git'])(
    'that a version turns into a folder: %s',
    async (target) => {
      const { desk, untouched } = await withOutside({ d: `-> ${target}`, g: `-> ${target}/f` });
      fs.mkdirSync(desk.path('.git'));
      const tree = { 'd/f': 'theirs', 'd/state': 'theirs', g: 'theirs' };
      await commitTree(desk, { d: null, ...tree });
      await desk.past('update', '-r', 'alice:1');
      await desk.past('update');
      expect(desk.tree()).toEqual(tree);
      await desk.past('undo');
      expect([fs.readdirSync(desk.path('.git')), desk.exists('.past/f')]).toEqual([[], false]);
      untouched();
    },
  );

  test('that has taken the place of a tracked folder', async () => {
    const { desk, untouched } = await withOutside({ 'd/f': 'precious' });
    await desk.commit({ 'd/f': 'theirs', 'd/new': 'theirs' });
    await desk.past('update', '-r', 'alice:1');
    arrange(desk, { d: '-> ../outside' });
    await refused(desk, 'in-the-way', 'update');
    await refused(desk, 'in-the-way', 'revert', 'd/f');
    await refused(desk, 'cannot-rename', 'mv', 'd/f', 'f');
    await desk.past('rm', 'd/f');
    untouched();
  });

  test('that one side of a merge adds where the other adds a folder', async () => {
    const { desk, untouched } = await withOutside({ a: '1' });
    await commitTree(desk, { 'd/f': 'theirs' }, '--branch', 'side');
    await desk.past('update', '-r', 'main');
    await commitTree(desk, { d: '-> ../outside' });
    expect((await desk.attempt('merge', 'side')).conflicts).toEqual(['d']);
    await desk.past('resolve', '--mine');
    expect(desk.tree()).toEqual({ a: '1', d: '-> ../outside' });
    untouched();
  });
});

test('a symlink that this computer cannot make becomes a file, and stops nothing', async () => {
  const replaceWithSymlink = () => {
    throw Object.assign(new Error('no symlinks here'), { code: 'EPERM' });
  };
  const desk = await new Team({
    ...realWorld,
    disk: { ...realWorld.disk, replaceWithSymlink },
  }).found({ a: '1' });
  await commitTree(desk, { link: '-> a' });
  await desk.past('update', '-r', 'alice:1');
  expect((await desk.past('update')).err).toContain('link is a symlink that cannot be made here');
  expect(desk.tree()).toEqual({ a: '1', link: 'a' });
});

test("other people's text cannot drive the terminal", async () => {
  const evil = '\x1b]0;title\x07\u009b31m\u202e';
  const desk = await solo();
  desk.write({ [`name${evil}`]: `text${evil}\n` });
  await desk.past('commit', '-A', '-m', `message${evil}`);
  desk.write({ [`name${evil}`]: `more${evil}\n` });
  desk.circumstances = {
    invocation: {
      env: { NO_COLOR: '1' },
      isTerminal: { stdin: false, stdout: true, stderr: false },
    },
  };
  for (const args of [
    ['status'],
    ['log', '-p'],
    ['log', '--name-only'],
    ['show', '--stat'],
    ['diff'],
    ['annotate', `name${evil}`],
  ]) {
    const { out } = await desk.past('--no-pager', ...args);
    expect(out, args[0]).toContain('title');
    expect(out.replaceAll('\n', ''), args[0]).not.toMatch(/[\p{Cc}\u202e]/u);
  }
});
