import {
  mkdirSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { noise } from '../support/noise.ts';
import { pair, Team } from '../support/team.ts';

const names = (versions) => versions.map(({ name }) => name);
const history = async (member) => (await member.json('log', '--all')).versions;

async function bundleOf(member, ...flags: string[]): Promise<string> {
  const file = join(member.team.root, `${readdirSync(member.team.root).length}.bundle`);
  return (await member.json('bundle', 'create', file, ...flags)).file;
}

/** Two members who have never had a host. */
async function couriers(...flags: string[]) {
  const team = new Team();
  const alice = await team.found({ 'a.txt': 'one\ntwo\nthree\nfour\n' }, ...flags);
  const bob = await team.computer('bob');
  await alice.past('member', 'add', 'bob', bob.key);
  await bob.past('checkout', await bundleOf(alice), '.');
  return { team, alice, bob };
}

test('a bundle carries files, branches, tags and log-heads to a stranger', async () => {
  const team = new Team();
  const alice = await team.found({ 'big.bin': noise(3_000_000), 'docs/a.txt': 'a\n' });
  await alice.past('tag', 'v1');
  await alice.commit({ 'docs/a.txt': 'side\n' }, '--branch', 'side');
  await alice.past('update', '-r', 'main');
  const made = await alice.json('bundle', 'create', '../site.bundle');
  expect(made).toMatchObject({ since: null, records: 3, bytes: statSync(made.file).size });
  expect(made.blocks).toBeGreaterThan(2);

  const carol = await team.computer('carol');
  const { project, records, blocks, bytes } = made;
  expect(await carol.json('bundle', 'verify', made.file)).toEqual({
    whole: true,
    ...{ project, records, blocks, bytes },
  });
  expect(await carol.home.store.projectIds()).toEqual([]);

  carol.write({ 'site.bundle': readFileSync(made.file) });
  expect(await carol.json('checkout', 'site.bundle')).toMatchObject({ member: false, files: 2 });
  const site = carol.at('site');
  expect(site.tree()).toEqual(alice.tree());
  expect(await history(site)).toEqual(await history(alice));
  expect(await site.json('verify')).toMatchObject({ ok: true });
  expect(await site.json('status')).toMatchObject({ unpublished: 0 });
  const { key } = alice.home.identity;
  expect(carol.project.records.logHead(key)?.seq).toBe(3);

  await carol.past('checkout', 'site.bundle', 'old', '-r', 'side', '--path', 'docs');
  expect(carol.at('old').tree()).toEqual({ 'a.txt': 'side\n' });
});

test('two members with no host fork, merge, and later publish without duplicates', async () => {
  const { team, alice, bob } = await couriers();
  await alice.commit({ 'a.txt': 'ONE\ntwo\nthree\nfour\n' });
  await bob.commit({ 'a.txt': 'one\ntwo\nthree\nFOUR\n', 'b.bin': noise(100_000) });

  const fromBob = await bundleOf(bob, '--since', 'alice:1');
  const applied = await alice.past('bundle', 'apply', fromBob);
  expect(applied.out).toBe('Received 1 record, with bob:1.\n');
  expect(applied.err).toMatch(/main has forked/);
  expect(alice.exists('b.bin')).toBe(false);
  expect(await alice.json('bundle', 'apply', fromBob)).toMatchObject({ received: 0, versions: [] });
  await alice.past('merge');
  await alice.past('commit', '-m', 'Merge');

  const back = await bob.json('bundle', 'apply', await bundleOf(alice, '--since', 'bob:1'));
  expect(names(back.versions)).toEqual(['alice:2', 'alice:3']);
  expect(back).toMatchObject({ forked: false, behind: true });
  await bob.past('update');
  expect(bob.tree()).toEqual(alice.tree());

  await team.addHosts(3);
  const roster = await bundleOf(alice, '--since', 'main');
  expect(await bob.json('bundle', 'apply', roster)).toMatchObject({ newRoster: true, received: 0 });
  expect(await bob.json('sync')).toMatchObject({
    unpublished: 0,
    received: 0,
    restored: { records: 0, blocks: 0 },
  });
  const carol = await team.join('carol');
  expect(await history(carol)).toHaveLength(4);
  expect(await history(carol)).toEqual(await history(bob));
  expect((await carol.json('verify')).checked.records).toBe(4);
});

test('whoever applies a bundle publishes what its maker could not', async () => {
  const { team, alice, bob } = await pair({ 'a.txt': 'a\n' });
  await bob.commit({ 'b.bin': noise(100_000) }, '--offline');
  await alice.past('bundle', 'apply', await bundleOf(bob));
  expect(await alice.json('status')).toMatchObject({ unpublished: 1 });
  await alice.past('update');
  expect(await alice.json('status')).toMatchObject({ unpublished: 0 });
  expect((await team.join('carol')).tree()).toEqual(bob.tree());
});

test('a checkout from an old bundle fetches only the rest from the hosts', async () => {
  const { team, alice } = await pair({ 'big.bin': noise(500_000) });
  const old = await bundleOf(alice);
  await alice.commit({ 'new.txt': 'new\n' });
  const carol = await team.computer('carol');
  await carol.past('checkout', old, '.');
  expect(carol.tree()).toEqual(alice.tree());
  const hers = team.network.requests.filter(({ from }) => from === carol.home.identity.key);
  expect(hers.reduce((sum, { got }) => sum + got, 0)).toBeLessThan(10_000);
});

test('an old bundle takes nothing back', async () => {
  const { team, alice } = await couriers();
  const old = await bundleOf(alice);
  await alice.past('member', 'add', 'carol', (await team.computer('carol')).key);
  await alice.commit({ 'a.txt': 'new\n' });
  expect((await alice.past('bundle', 'apply', old)).out).toMatch(/already here/);
  expect((await alice.json('member', 'list')).members).toHaveLength(3);
  expect(alice.project.records.logHead(alice.home.identity.key)?.seq).toBe(2);
});

test('a bundle that starts too late, or is of another project, changes nothing', async () => {
  const { team, alice, bob } = await couriers();
  await alice.commit({ 'a.txt': '2\n' });
  await alice.commit({ 'a.txt': '3\n' });
  const late = await bundleOf(alice, '--since', 'alice:2');
  expect(await bob.json('bundle', 'verify', late)).toMatchObject({ whole: false, records: 1 });
  expect(await bob.attempt('bundle', 'apply', late)).toMatchObject({
    exit: 1,
    error: { code: 'partial-bundle', message: expect.stringContaining("alice's record 2") },
  });
  expect(await bob.project.tables.records.keys()).toHaveLength(1);

  const carol = await team.computer('carol');
  expect((await carol.attempt('checkout', late, 'site')).error.code).toBe('partial-bundle');
  expect((await carol.attempt('bundle', 'apply', late)).error.hint).toMatch(/past checkout/);
  expect([carol.tree(), await carol.home.store.projectIds()]).toEqual([{}, []]);
  await carol.past('init');
  expect((await carol.attempt('bundle', 'apply', late)).error.code).toBe('other-project');
});

test('a cut or damaged bundle is refused with the cause, and changes nothing', async () => {
  const { team, alice, bob } = await couriers();
  const carol = await team.computer('carol');
  await alice.past('member', 'add', 'carol', carol.key);
  await alice.commit({ 'big.bin': noise(200_000) });
  const file = await bundleOf(alice);
  const sound = readFileSync(file);
  const flipped = (at: number) => sound.map((byte, n) => (n === at ? byte ^ 1 : byte));
  const edited = (from, to) => Buffer.from(sound.toString('latin1').replace(from, to), 'latin1');
  const everything = async () => [
    await bob.home.store.project(team.projectId)!.tables.records.keys(),
    bob.project.roster.id,
    readdirSync(join(bob.homeDirectory, 'store')),
  ];
  const before = await everything();

  for (const [bytes, exit, cause] of [
    [sound.subarray(0, 0), 4, /cut short: it ends after 0 bytes/],
    [sound.subarray(0, 100_000), 4, /cut short: it ends after 100000 bytes/],
    [sound.subarray(0, -1), 4, /cut short/],
    [flipped(100_000), 4, /damaged: the part at byte \d+ does not match its checksum/],
    [flipped(sound.length - 1), 4, /damaged/],
    [Buffer.concat([sound, sound]), 4, /something follows its end/],
    [edited(/\n/g, '\r\n'), 4, /line ends were converted/],
    [edited(' 1\n', ' 2\n'), 2, /format 2, which a newer release/],
    [Buffer.from('# v2 git bundle\n'), 2, /is not a bundle/],
  ] as const) {
    writeFileSync(file, bytes);
    const refusal = { exit, error: { message: expect.stringMatching(cause) } };
    expect(await bob.attempt('bundle', 'apply', file)).toMatchObject(refusal);
    expect(await bob.attempt('bundle', 'verify', file)).toMatchObject(refusal);
    expect(await carol.attempt('checkout', file, 'site')).toMatchObject(refusal);
  }
  expect(await everything()).toEqual(before);
  expect([carol.tree(), await carol.home.store.projectIds()]).toEqual([{}, []]);
});

test('a bundle replaces only a bundle, and is read only from a file', async () => {
  const { alice } = await couriers();
  mkdirSync(alice.path('folder'));
  symlinkSync('a.txt', alice.path('link'));
  const before = alice.tree();
  for (const name of ['a.txt', 'link', 'folder', 'missing/x.bundle', '-']) {
    expect((await alice.attempt('bundle', 'create', name)).error.code).toBe('bad-destination');
  }
  expect((await alice.attempt('bundle', 'create', 'x.bundle', '--since', 'nil')).exit).toBe(2);
  for (const args of [
    ['bundle', 'apply', 'folder'],
    ['bundle', 'apply', '-'],
    ['bundle', 'apply', 'x.bundle'],
    ['checkout', 'x.bundle', 'site'],
    ['checkout', '../x', 'site'],
    ['checkout', 'folder', 'site'],
  ]) {
    expect((await alice.attempt(...args)).error.code).toBe('unreadable-input');
  }
  expect(alice.tree()).toEqual(before);

  await alice.past('bundle', 'create', 'x.bundle');
  await alice.past('bundle', 'create', 'x.bundle', '--since', 'main');
  expect((await alice.json('bundle', 'verify', 'x.bundle')).records).toBe(0);
});

test('an interrupted bundle leaves no file, and an interrupted apply can be run again', async () => {
  const { alice, bob } = await couriers();
  await alice.commit({ 'big.bin': noise(2_500_000) });
  const file = await bundleOf(alice);

  alice.circumstances = { terminal: { signal: AbortSignal.abort() } };
  expect((await alice.run('bundle', 'create', 'x.bundle')).code).toBe(130);
  expect(Object.keys(alice.tree()).sort()).toEqual(['a.txt', 'big.bin']);

  const controller = new AbortController();
  const { blocks } = bob.project;
  const write = blocks.write.bind(blocks);
  blocks.write = (block) => write(block).then(() => controller.abort());
  bob.circumstances = { terminal: { signal: controller.signal } };
  expect((await bob.run('bundle', 'apply', file)).code).toBe(130);
  expect(await bob.project.tables.pending.keys()).toEqual([]);
  bob.circumstances = {};
  await bob.past('bundle', 'apply', file);
  await bob.past('update');
  expect(bob.tree()).toEqual(alice.tree());
});

test("a private project's bundle stays encrypted, and only a member can check it out", async () => {
  const { team, alice, bob } = await couriers('--private');
  // Noise does not compress, so it would show as it is.
  const [small, large] = [noise(64, 1), noise(100_000, 2)];
  await alice.commit({ small }, '--branch', 'takeover');
  await alice.commit({ large });
  const file = await bundleOf(alice);
  for (const secret of [small, large.subarray(500, 564), 'alice', 'takeover']) {
    expect(readFileSync(file).includes(secret)).toBe(false);
  }
  await bob.past('bundle', 'apply', file);
  await bob.past('update', '-r', 'takeover');
  expect(bob.tree()).toEqual(alice.tree());

  const carol = await team.computer('carol');
  expect(await carol.json('bundle', 'verify', file)).toMatchObject({ whole: true });
  expect(await carol.attempt('checkout', file, 'site')).toMatchObject({
    exit: 4,
    error: { hint: expect.stringContaining(carol.key) },
  });
  expect([carol.tree(), await carol.home.store.projectIds()]).toEqual([{}, []]);
});

test("a removed member's later work does not get in by bundle", async () => {
  const { alice, bob } = await couriers();
  await bob.commit({ 'b.txt': 'before\n' });
  await alice.past('bundle', 'apply', await bundleOf(bob));
  await alice.past('member', 'remove', 'bob');
  await bob.commit({ 'b.txt': 'after\n' });

  expect((await alice.json('bundle', 'apply', await bundleOf(bob))).versions).toEqual([]);
  expect(names((await alice.json('latest')).heads)).toEqual(['bob:1']);
});

test("a successor's bundle carries the history that it inherited", async () => {
  const { team, bob } = await couriers('--private');
  await bob.past('admin', 'succeed');
  await bob.commit({ 'b.txt': 'b\n' });
  const carol = await team.computer('carol');
  await bob.past('member', 'add', 'carol', carol.key);
  await carol.past('checkout', await bundleOf(bob), '.');
  expect(names(await history(carol))).toEqual(['bob:1', 'alice:1']);
  expect(carol.tree()).toEqual(bob.tree());
});
