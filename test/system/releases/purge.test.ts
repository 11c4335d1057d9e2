// Secrets that the first release committed are purged by today's.

import { join } from 'node:path';
import { Level } from 'level';
import { describe, expect, test } from 'vitest';
import { PLACEHOLDER } from '../../../src/core/purge.ts';
import { initFlags, type Kind, KINDS } from '../../releases/content.ts';
import { RELEASES } from '../../releases/releases.ts';
import { readTree } from '../../support/desk.ts';
import { eventually, type Machine, machine, ROOT } from '../../support/machines.ts';
import { noise } from '../../support/noise.ts';
import { scratch } from '../../support/scratch.ts';
import { built, machineWith } from './build-release.ts';
import { DiskSearch } from './disk-search.ts';
import { expectToldToUpgrade, upgrade } from './upgrading.ts';

const first = built(RELEASES[0]);

const SMALL = `token = ${noise(30, 'small').toString('base64')}\n`;
const LARGE = noise(2_300_000, 'large');
const KEPT = { 'beside.txt': 'in the same record\n', 'z.bin': noise(50_000, 'in the same block') };
const PURGE = ['purge', '--yes', 'token.txt', 'dump.bin'];

const historyOf = async (member: Machine) =>
  (await member.json('log', '--all', '--offline')).versions.map(({ id, name }) => [id, name]);

/** Every computer runs the first release. Bob has committed the secrets and removed them again. */
async function leaked(kind: Kind, ...names: string[]) {
  const alice = machineWith(first);
  const { project } = await alice.json('init', '--name', 'alice', ...initFlags(kind));
  await alice.commit({ 'a.txt': 'a\n' });
  const host = await machineWith(first).startHost(project);
  await alice.past('host', 'add', host.host);
  const { url } = await alice.json('url');
  const [bob, ...others] = await Promise.all(
    ['bob', ...names].map(async (name) => {
      const member = machineWith(first);
      await alice.past('member', 'add', name, (await member.json('whoami')).key);
      await member.past('checkout', url, '.');
      return member;
    }),
  );
  await bob.commit({ 'token.txt': SMALL, 'beside.txt': KEPT['beside.txt'] });
  await bob.commit({ 'dump.bin': LARGE, 'z.bin': KEPT['z.bin'] });
  await bob.past('remove', 'token.txt', 'dump.bin');
  await bob.past('commit', '-m', 'Remove the secrets');
  await alice.past('update');
  const [small, large] = [new DiskSearch(SMALL), new DiskSearch(LARGE)];
  expect(await small.learn(bob, project)).toBe(1);
  expect(await large.learn(bob, project)).toBeGreaterThan(1);
  const tracesOn = ({ root }: Machine) => [...small.in(root), ...large.in(root)];
  return { project, url, alice, bob, others, host, small, large, tracesOn };
}

test('the search sees a value that is compressed and has been overwritten', async () => {
  const [top, secret] = [scratch(), 'hunter2 '.repeat(200)];
  const level = new Level(join(top, 'db'));
  for (const value of [secret, 'gone']) await level.put('key', value);
  await level.compactRange('', '~');
  expect(await level.get('key')).toBe('gone');
  await level.close();
  expect(Object.values(readTree(top)).join()).not.toContain(secret.slice(0, 24));
  expect(new DiskSearch(secret).in(top)).toEqual([expect.stringMatching(/^db\/\d+\.ldb$/)]);
});

describe.each(KINDS)('in a %s project', (kind) => {
  test('the secrets are on no disk once all have synced, though a member was offline', async () => {
    const made = await leaked(kind, 'carol');
    const { project, url, alice, bob, others, host, small, large, tracesOn } = made;
    const [carol] = others;
    const members = [alice, bob, carol];
    await Promise.all([...members, host].map(upgrade));
    await alice.commit({ 'a.txt': 'upgraded\n' });
    // `.past` keeps only content that the store lacks.
    for (const secret of [SMALL, LARGE]) {
      carol.write({ 'a.txt': secret });
      await carol.past('revert', 'a.txt');
    }
    await Promise.all([bob, carol].map((one) => one.past('update')));
    await carol.commit({ 'offline.txt': 'made meanwhile\n' }, '--offline');
    const before = await historyOf(alice);

    const some = (pattern: RegExp) => expect.arrayContaining([expect.stringMatching(pattern)]);
    for (const { root } of [...members, host]) {
      expect(small.decodedIn(root)).toEqual(some(/\/db\/\d+\.ldb$/));
      expect(large.decodedIn(root)).toEqual(some(/\/blocks\//));
    }
    for (const { root } of members) expect(small.decodedIn(root)).toEqual(some(/\/journal\//));
    for (const search of [small, large]) expect(search.in(carol.root)).toEqual(some(/\.past\//));

    // No command is typed on the host or on Bob's computer until they are clean.
    await bob.upd('start');
    await alice.past(...PURGE);
    expect(tracesOn(alice)).toEqual([]);
    for (const one of [host, bob]) await eventually('upd to erase', () => !tracesOn(one).length);
    expect(tracesOn(carol)).not.toEqual([]);

    await carol.past('sync', '--repair');
    const dave = machine();
    await alice.past('member', 'add', 'dave', (await dave.json('whoami')).key);
    await dave.past('checkout', url, '.');
    await Promise.all(
      [...members, dave].map(async (one) => {
        await one.past('update');
        expect(one.tree()).toEqual(carol.tree());
        expect((await historyOf(one)).slice(1)).toEqual(before);
        const sound = { ok: true, setAside: [], notices: [], underReplicated: 0 };
        expect(await one.json('verify', '--hosts')).toMatchObject(sound);
      }),
    );
    await dave.past('update', '-r', 'bob:2');
    expect([dave.read('token.txt'), dave.read('dump.bin')]).toEqual(
      Array(2).fill(PLACEHOLDER.toString()),
    );
    expect(dave.tree()['z.bin']).toBe(KEPT['z.bin'].toString('latin1'));
    await host.upd('audit');

    await Promise.all([bob.upd('stop'), host.upd('stop')]);
    expect([...members, dave, host].flatMap(tracesOn)).toEqual([]);
    for (const one of [...members, dave])
      for (const search of [small, large]) expect(await search.learn(one, project)).toBe(0);
  });
});

test('the first release stops at a purge and destroys nothing, and erases once it is upgraded', async () => {
  const { url, alice, bob, host, tracesOn } = await leaked('public');
  alice.build = ROOT;
  const blocks = () => readTree(join(host.home, 'host/blocks'));
  const held = blocks();
  const { err } = await alice.run(...PURGE);
  expect(err).toMatch(/bob.* upgrade/);
  expect(err).toContain(host.host.split('@')[1]);
  expect(tracesOn(alice)).toEqual([]);
  await expectToldToUpgrade(alice, 'sync');
  await host.upd('audit');
  expect(blocks()).toMatchObject(held);

  await upgrade(host);
  await alice.past('sync');
  await eventually('the host to erase', () => !tracesOn(host).length);
  await bob.commit({ 'b.txt': 'waiting\n' }, '--offline');
  await expectToldToUpgrade(bob, 'sync', '--repair');
  await expectToldToUpgrade(machineWith(first), 'checkout', url, '.');
  expect(await bob.json('verify')).toMatchObject({ ok: true });
  expect(tracesOn(host)).toEqual([]);

  // It is given the homes that have carried the purge out.
  await host.upd('stop');
  alice.write({ 'a.txt': 'not committed\n' });
  const state = async () => [blocks(), alice.tree(), await historyOf(alice)];
  const before = await state();
  host.build = alice.build = first;
  for (const line of ['update', 'revert --all', 'verify --repair'])
    await expectToldToUpgrade(alice, ...line.split(' '));
  const audit = await host.spawn('upd', ['audit', '--prune', '--grace', '0']).done;
  expect(audit.err).toMatch(/upgrade/);
  host.build = alice.build = ROOT;
  expect(await state()).toEqual(before);

  await Promise.all([host.upd('start'), upgrade(bob)]);
  await bob.upd('start');
  await eventually('upd to erase', () => !tracesOn(bob).length);
  await eventually(
    'the waiting commit',
    async () => (await alice.past('update'), alice.exists('b.txt')),
  );
  for (const one of [alice, bob])
    expect(await one.json('verify', '--hosts')).toMatchObject({ ok: true, setAside: [] });
  expect([alice, bob, host].flatMap(tracesOn)).toEqual([]);
});
