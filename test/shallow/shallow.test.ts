import * as fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Unreachable } from '../../src/transport/network.ts';
import { gitOn } from '../git/git-user.ts';
import { filesUnder, Traces } from '../purges/traces.ts';
import { teamOnFolder } from '../storage/folders.ts';
import { noise } from '../support/noise.ts';
import { type Computer, pair, type Team } from '../support/team.ts';
import { addHistory, FILES, joinShallow } from './long-history.ts';

async function longPair(count = 40, options = {}) {
  const made = await pair(FILES, options);
  await addHistory(made.alice, count);
  await made.bob.past('update');
  return made;
}

const fetchedBy = ({ network }: Team, { home }: Computer) =>
  network.requests.filter(({ from }) => from === home.identity.key);
const bytesOf = (team: Team, member: Computer) =>
  fetchedBy(team, member).reduce((sum, { got }) => sum + got, 0);

async function expectQuiet(member: Computer, ...args: string[]) {
  expect((await member.past(...args)).err).toBe('');
}

describe.each([
  ['a public project on three hosts', () => longPair(40, { hosts: 3 })],
  ['a private project', () => longPair(40, { flags: ['--private'] })],
  [
    'a folder',
    async () => {
      const { team, alice, member } = await teamOnFolder();
      await alice.commit(FILES);
      await addHistory(alice, 40);
      return { team, alice, bob: await member('bob') };
    },
  ],
])('in %s', (_, make) => {
  test('a shallow home commits, updates, forks and merges without fetching the rest', async () => {
    const { team, alice, bob } = await make();
    const carol = await joinShallow(team, 'carol');
    expect(carol.tree()).toEqual(alice.tree());
    expect(await carol.project.tables.records.keys()).toEqual([]);

    await carol.commit({ 'src/c.txt': `carol\n${carol.read('src/c.txt')}` });
    await bob.past('update');
    await bob.commit({ 'docs/a.txt': `bob\n${bob.read('docs/a.txt')}` });
    await carol.commit({ 'new.txt': 'offline\n' }, '--offline');
    await carol.past('sync');
    expect((await carol.attempt('check', '--no-forks')).failed).toEqual(['no-forks']);
    await carol.past('merge');
    await carol.past('commit', '-m', 'Merge');
    await carol.past('tag', 'v1');
    await carol.past('lock', 'new.txt');
    for (const command of ['check', 'status', 'sync', 'update']) await expectQuiet(carol, command);
    for (let n = 0; n < 10; n++) await carol.commit({ 'new.txt': `${n}\n` });
    await expectQuiet(alice, 'update');
    expect(alice.tree()).toEqual(carol.tree());
    expect((await carol.json('status')).fingerprint).toBe((await alice.json('status')).fingerprint);

    const sound = { ok: true, notices: [], underReplicated: 0 };
    expect(await carol.json('verify', '--hosts')).toMatchObject({ ...sound, shallow: true });
    expect((await carol.past('sync', '--repair')).err).toContain('only that part was repaired');
    expect(carol.project.tables.shallow.get()).toMatchObject({ layers: 1 });

    expect(await carol.json('deepen')).toMatchObject({ wasShallow: true });
    expect(await carol.json('log', '--all')).toEqual(await alice.json('log', '--all'));
    for (const one of [alice, carol])
      expect(await one.json('verify', '--hosts')).toMatchObject({ ...sound, shallow: false });
    expect(carol.project.blocks.names()).toEqual(alice.project.blocks.names());
    expect((await team.join('dave')).tree()).toEqual(alice.tree());
  });
});

test('older history comes a layer at a time, and offline the error says what is missing', async () => {
  const { team, alice } = await longPair(120);
  const carol = await joinShallow(team, 'carol');
  const layers = () => carol.project.tables.shallow.get()?.layers;
  expect((await carol.json('--offline', 'log', '-n', '1')).versions).toHaveLength(1);
  expect(await carol.attempt('--offline', 'cat', '-r', 'alice:115', 'src/c.txt')).toMatchObject({
    exit: 3,
    error: { code: 'shallow-home', message: expect.stringContaining('needs alice:115') },
  });
  team.network.down.add(team.hosts[0].key);
  expect((await carol.run('log')).err).toMatch(/needs version \w{12},.*no answer.*\n.*past deepen/);
  team.network.down.clear();
  expect((await carol.attempt('cat', '-r', 'alice:999', 'src/c.txt')).exit).toBe(2);

  for (const [name, expected] of [
    ['alice:115', 2],
    ['alice:30', 3],
    ['alice:2', undefined],
  ] as const) {
    const before = fetchedBy(team, carol).length;
    const args = ['cat', '-r', name, 'src/c.txt'];
    expect(await carol.json(...args)).toEqual(await alice.json(...args));
    expect(layers()).toBe(expected);
    expect(fetchedBy(team, carol).length - before).toBeLessThan(5);
  }

  const dave = await joinShallow(team, 'dave', 20);
  const args = ['--offline', 'log', '-p', '-n', '19'];
  expect(await dave.json(...args)).toEqual(await alice.json(...args));
  expect((await dave.json('status')).shallow).toBe(true);
});

test('every command gives in a shallow home what it gives in a whole one', async () => {
  const { team, alice, bob } = await longPair(5);
  await alice.past('tag', 'old');
  await bob.commit({ 'side.txt': 'side\n' }, '--branch', 'side');
  await addHistory(alice, 110);
  await bob.past('update', '-r', 'main');
  const id = alice.project.tree.named(alice.home.identity.key, 3)[0];
  const commands = [
    ['annotate docs/a.txt'],
    ['log docs/b.txt', `diff -r ${id.slice(0, 9)}`],
    ['tag', 'branch', 'latest', 'ls -r old'],
    ['grep line old', 'archive -r alice:100 -o ../out.tar'],
    ['merge side', 'undo', 'merge side'],
    ['update -r alice:110', 'update -r old', 'undo'],
    ['backout alice:114', 'revert -r alice:20 src/c.txt'],
    ['cherry-pick side'],
    ['bisect start main alice:90', 'bisect good', 'bisect reset'],
  ];
  for (const [at, lines] of commands.entries()) {
    const [part, whole] = [await joinShallow(team, `ci${at}`), bob.at(`../whole-${at}`)];
    await whole.past('checkout', await team.url(), '.');
    for (const line of lines) {
      const [ours, theirs] = [
        await part.run(...line.split(' ')),
        await whole.run(...line.split(' ')),
      ];
      expect([line, ours.code, ours.out, part.tree()]).toEqual([line, 0, theirs.out, whole.tree()]);
    }
  }
});

test('the bytes fetched follow the tree, and with --path only its part', async () => {
  const { team, alice } = await longPair(40);
  const assets = (seed) => ({ 'art/big.bin': noise(2_200_000, seed), 'src/d.bin': noise(3000) });
  for (const seed of [1, 2, 3]) await alice.commit(assets(seed));
  await alice.commit({ 'docs/a.txt': `new\n${alice.read('docs/a.txt')}` });
  const [all, part] = [
    await joinShallow(team, 'all'),
    await joinShallow(team, 'part', 1, '--path', 'docs'),
  ];
  expect(all.tree()).toEqual(alice.tree());
  expect(part.tree()).toEqual(alice.at('docs').tree());
  expect(bytesOf(team, all)).toBeLessThan(2_300_000);
  expect(bytesOf(team, part)).toBeLessThan(300_000);
  // The large file's blocks are those of the history.
  const copies = filesUnder(join(team.hosts[0].directory, 'checkpoints'));
  expect(copies.reduce((sum, file) => sum + fs.statSync(file).size, 0)).toBeLessThan(600_000);

  await part.commit({ 'b.txt': 'from a part\n' });
  await alice.past('update');
  await alice.commit({ 'src/c.txt': `more\n${alice.read('src/c.txt')}` });
  await part.past('update');
  expect(bytesOf(team, part)).toBeLessThan(300_000);
  expect(await part.json('verify')).toMatchObject({ ok: true, shallow: true });
});

test('commits alone make checkpoints, and a host keeps two', async () => {
  const { team, alice } = await pair(FILES);
  for (let n = 0; n < 64; n++) await alice.commit({ 'src/c.txt': `${n}\n` });
  expect((await joinShallow(team, 'carol')).project.isShallow).toBe(true);
  for (let n = 0; n < 2; n++) await addHistory(alice, 32);
  const files = filesUnder(join(team.hosts[0].directory, 'checkpoints'));
  expect(files.filter((file) => /\/checkpoint-/.test(file))).toHaveLength(2);

  // Its own checkpoint is gone from the hosts, so what it lacks comes from the logs.
  const carol = team.computers.at(-1)!;
  await carol.past('cat', '-r', 'alice:60', 'src/c.txt');
  expect(carol.project.isShallow).toBe(false);
});

test('without a checkpoint, or with a host of the first release, it fetches everything', async () => {
  const { team, alice } = await longPair(3);
  expect((await joinShallow(team, 'carol')).project.isShallow).toBe(false);
  await addHistory(alice, 40);
  const entry = team.network.hosts.get(team.hosts[0].key)!;
  const { service } = entry;
  const handle = (caller, method, data) =>
    /checkpoint|Part/i.test(method)
      ? Promise.reject(new Unreachable('unknown method'))
      : service.handle(caller, method, data);
  entry.service = { handle, disconnected() {} };
  await addHistory(alice, 40);
  await expectQuiet(alice, 'sync');
  const dave = await joinShallow(team, 'dave');
  expect([dave.project.isShallow, dave.tree()]).toEqual([false, alice.tree()]);
  expect((await dave.attempt('checkout', await team.url(), 'x', '--depth', '0')).exit).toBe(2);
});

test('a host that is behind the checkpoint is not accused, and sends no history', async () => {
  const { team, alice } = await longPair(3, { hosts: 3 });
  team.network.down.add(team.hosts[0].key);
  await addHistory(alice, 40);
  const carol = await joinShallow(team, 'carol');
  team.network.down.clear();
  await expectQuiet(carol, 'update');
  await carol.commit({ 'new.txt': 'new\n' });
  await expectQuiet(carol, 'check');
  expect(carol.project.isShallow).toBe(true);
});

test.each([
  ['work that was begun long before the checkpoint', async ({ bob }) => bob.past('sync')],
  [
    'a removal that takes back versions',
    async ({ alice }) => alice.past('member', 'remove', 'bob', '--after', 'bob:1'),
  ],
])('%s makes a shallow home fetch everything', async (_, act) => {
  const made = await longPair(3);
  const { team, alice, bob } = made;
  for (const n of [1, 2]) await bob.commit({ 'bob.txt': `${n}\n` });
  await bob.commit({ 'bob.txt': 'offline\n' }, '--offline');
  await alice.past('update');
  await addHistory(alice, 120);
  const carol = await joinShallow(team, 'carol');
  await act(made);
  await alice.past('sync');
  await carol.past('sync');
  await carol.past('status');
  expect(carol.project.isShallow).toBe(false);
  expect(await carol.json('log', '--all')).toEqual(await alice.json('log', '--all'));
});

test('a commit by a member whose last one is far behind the checkpoint leaves a home shallow', async () => {
  const { team, alice, bob } = await pair(FILES);
  await bob.commit({ 'bob.txt': 'long ago\n' });
  await alice.past('update');
  await addHistory(alice, 40);
  const carol = await joinShallow(team, 'carol');
  await bob.past('update');
  await bob.commit({ 'bob.txt': 'back again\n' });
  await carol.past('update');
  for (const one of [carol, await joinShallow(team, 'dave')])
    expect([one.project.isShallow, one.tree()]).toEqual([true, bob.tree()]);
});

test('a purge reaches checkpoints and shallow homes', async () => {
  const { team, alice, bob } = await longPair(3);
  const secret = noise(200, 'secret').toString('base64');
  await alice.commit({ 'secret.txt': secret });
  await addHistory(alice, 40);
  const carol = await joinShallow(team, 'carol');
  const traces = new Traces(secret);
  for (const one of [alice, carol]) expect(await traces.learn(one.project)).toBe(1);
  await alice.past('rm', 'secret.txt');
  await alice.past('commit', '-m', 'Remove it');
  await alice.past('purge', '--yes', 'secret.txt');
  for (const one of [bob, carol]) await one.past('update');
  const dave = await joinShallow(team, 'dave', 3);
  expect(dave.project.isShallow).toBe(true);
  expect((await dave.past('cat', '-r', '@^', 'secret.txt')).out).toContain('was purged');
  expect(traces.in(team.root)).toEqual([]);
  for (const one of [carol, dave]) expect((await one.json('verify')).ok).toBe(true);
});

test('a shallow home whose database is lost keeps its unpublished commit', async () => {
  const { team, alice } = await longPair();
  const carol = await joinShallow(team, 'carol');
  await carol.commit({ 'new.txt': 'only here\n' }, '--offline');
  await carol.close();
  fs.rmSync(join(carol.homeDirectory, 'store/db'), { recursive: true });
  await carol.open();
  expect(await carol.json('--offline', 'status')).toMatchObject({ shallow: true, unpublished: 1 });
  await carol.past('sync');
  await alice.past('update');
  expect(alice.read('new.txt')).toBe('only here\n');
});

test('a bundle deepens a home offline, and a plain checkout does so online', async () => {
  const { team, alice } = await longPair();
  const [carol, dave] = [await joinShallow(team, 'carol'), await joinShallow(team, 'dave')];
  expect((await carol.attempt('--offline', 'bundle', 'create', '../b')).exit).toBe(3);
  await alice.past('bundle', 'create', '../all.bundle');
  await carol.past('--offline', 'bundle', 'apply', alice.path('../all.bundle'));
  await carol.past('--offline', 'deepen');
  await dave.past('checkout', await team.url(), '../second');
  expect([carol.project.isShallow, dave.project.isShallow]).toEqual([false, false]);
});

test('the checkpoint that a long first push makes serves a shallow Git clone', async () => {
  const { team, bob } = await pair({});
  const source = await (await gitOn(bob)).init();
  const commit = (n) =>
    `commit refs/heads/main\ncommitter A <a@example.com> ${n} +0000\ndata 1\nx\nM 644 inline a\ndata 4\n${1000 + n}\n`;
  source.write({ '../stream': Array.from({ length: 600 }, (_, n) => commit(n)).join('') });
  await source.git('-c', 'alias.load=!git fast-import --quiet <../stream', 'load');
  await source.git('push', '-q', await team.url(), 'main');
  const ci = await team.computer('ci');
  await (await gitOn(ci)).clone(await team.url(), 'part', '--depth', '1');
  expect(ci.project.isShallow).toBe(true);
});

test('a shallow Git clone leaves the home shallow too, and can push and deepen', async () => {
  const { team, alice, bob } = await longPair(5);
  await alice.past('tag', 'old');
  await addHistory(alice, 120);
  const carol = await team.computer('carol');
  await alice.past('member', 'add', 'carol', carol.key);
  const url = await team.url();
  const whole = await (await gitOn(bob)).clone(url, 'whole');
  const part = await (await gitOn(carol)).clone(url, 'part', '--depth', '1');
  expect(await part.git('rev-list', 'HEAD')).toBe(await whole.git('rev-parse', 'HEAD'));
  await part.save({ 'new.txt': 'from Git\n' });
  await part.git('push', '-q');
  expect(carol.project.tables.shallow.get()?.layers).toBe(1);
  await part.git('fetch', '-q', '--deepen', '4');
  expect(await part.git('rev-list', '--count', 'HEAD')).toBe('6');
  expect(carol.project.isShallow).toBe(true);
  await part.git('fetch', '-q', '--unshallow');
  await whole.git('pull', '-q');
  expect(await part.git('rev-list', 'HEAD')).toBe(await whole.git('rev-list', 'HEAD'));
  await part.git('fsck');
});
