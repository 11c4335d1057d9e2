// A project moves to format 2 while some of its computers still run the first release.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { writePack } from '../../../src/format/pack.ts';
import { parseProject } from '../../../src/format/text-forms.ts';
import { initFlags, type Kind, KINDS } from '../../releases/content.ts';
import { RELEASES } from '../../releases/releases.ts';
import { readTree } from '../../support/desk.ts';
import { fileDelta, forgeRecord, versionItems } from '../../support/forge.ts';
import { eventually, Machine, machine, ROOT } from '../../support/machines.ts';
import { noise } from '../../support/noise.ts';
import { Team } from '../../support/team.ts';
import { built, machineWith } from './build-release.ts';
import { expectToldToUpgrade, upgrade } from './upgrading.ts';

const first = built(RELEASES[0]);

/** Alice has today's release. Bob has the first, and has committed. */
async function mixedProject(kind: Kind, hostBuild: string, alice = machine()) {
  const { project } = await alice.json('init', '--name', 'alice', ...initFlags(kind));
  await alice.commit({ 'a.txt': 'a\n', big: noise(70_000) });
  const host = await machineWith(hostBuild).startHost(project);
  await alice.past('host', 'add', host.host);
  const bob = machineWith(first);
  await alice.past('member', 'add', 'bob', (await bob.json('whoami')).key);
  const { url } = await alice.json('url');
  await bob.past('checkout', url, '.');
  await bob.commit({ 'b.txt': 'b\n' });
  await alice.past('update');
  return { project, url, alice, bob, host };
}

describe.each(KINDS)('in a %s project', (kind) => {
  test('an invitation names who must upgrade, and changes nothing until they have', async () => {
    const { project, alice, bob, host } = await mixedProject(kind, first);
    const roster = () =>
      readFileSync(join(alice.home, 'store/journal', `${parseProject(project)}.roster`));
    const before = roster();
    const whoIsOld = async (...args: string[]) => {
      const { exit, error } = await alice.attempt('invite', ...args);
      expect([exit, error?.code]).toEqual([1, 'must-upgrade']);
      expect(error.hint).toContain('--upgrade');
      return ['alice', 'bob', host.host.split('@')[1]].map((name) => error.message.includes(name));
    };
    expect(await whoIsOld('carol')).toEqual([false, true, true]);
    expect(await whoIsOld('--device', 'laptop')).toEqual([false, true, true]);
    await upgrade(host);
    expect(await whoIsOld('carol')).toEqual([false, true, false]);
    expect(roster()).toEqual(before);
    expect(await bob.commit({ 'b.txt': 'still old\n' })).toMatchObject({ published: true });

    await upgrade(bob);
    await bob.past('sync');
    const carol = machine();
    await carol.past('join', (await alice.json('invite', 'carol')).code, '.');
    expect(carol.tree()).toEqual(bob.tree());
  });

  test('a member is told to upgrade, and then its waiting commits arrive', async () => {
    const { url, alice, bob } = await mixedProject(kind, ROOT);
    expect((await alice.past('invite', 'carol', '--upgrade')).err).toMatch(
      /bob may have to upgrade/,
    );
    await alice.commit({ 'a.txt': 'after the move\n' });

    await expectToldToUpgrade(machineWith(first), 'checkout', url, '.');
    bob.write({ 'b.txt': 'waiting\n' });
    for (const args of [['update'], ['commit', '-m', 'Waiting']])
      expect((await bob.past(...args)).err).toMatch(/upgrade Pastwatch on this computer/);
    await bob.upd('start');
    await bob.commit({ 'c.txt': 'waiting too\n' }, '--offline');
    await expectToldToUpgrade(bob, 'sync');
    expect(await bob.json('status')).toMatchObject({ unpublished: 2 });
    expect(await bob.json('verify')).toMatchObject({ ok: true });

    await upgrade(bob);
    await eventually('the waiting commits', async () => (await alice.json('status')).forked);
    await alice.past('merge');
    expect(alice.tree()).toEqual({ ...bob.tree(), 'a.txt': 'after the move\n' });
  });

  test('a host keeps what it has, and takes the rest once it is upgraded', async () => {
    const { url, alice, bob, host } = await mixedProject(kind, first);
    const blocks = readTree(join(host.home, 'host/blocks'));
    const { code, published } = await alice.json('invite', 'carol', '--upgrade');
    expect(published).toBe(false);
    expect(await alice.commit({ 'a.txt': 'after the move\n' })).toMatchObject({ published: false });
    await expectToldToUpgrade(alice, 'sync');
    await host.upd('audit', '--prune', '--grace', '0');
    expect(readTree(join(host.home, 'host/blocks'))).toEqual(blocks);
    await bob.commit({ 'b.txt': 'unaware\n' });

    await upgrade(host);
    await alice.past('sync');
    await alice.past('merge');
    await alice.past('commit', '-m', 'Join');
    const carol = machine();
    await carol.past('join', code, '.');
    expect(carol.tree()).toMatchObject({ 'a.txt': 'after the move\n', 'b.txt': 'unaware\n' });
    expect(await carol.json('verify', '--hosts')).toMatchObject({ ok: true });
    await expectToldToUpgrade(machineWith(first), 'checkout', url, '.');
  });

  test('a home, a host and a bundle are refused, and stay whole', async () => {
    const { alice, bob, host } = await mixedProject(kind, ROOT);
    await alice.past('invite', 'carol', '--upgrade');
    await alice.commit({ 'a.txt': 'after the move\n' });
    const bundle = alice.path('../all.bundle');
    await alice.past('bundle', 'create', bundle);
    await expectToldToUpgrade(bob, 'bundle', 'verify', bundle);
    await expectToldToUpgrade(bob, 'bundle', 'apply', bundle);
    await expectToldToUpgrade(bob, 'checkout', bundle, '../other');
    expect(await bob.json('verify')).toMatchObject({ ok: true });

    await Promise.all([alice.upd('stop'), host.upd('stop')]);
    await alice.commit({ 'a.txt': 'unsent\n' }, '--offline');
    alice.write({ 'b.txt': 'not committed\n' });
    const state = async () => [alice.tree(), await alice.json('log', '--all', '--offline')];
    const [before, blocks] = [await state(), readTree(join(host.home, 'host/blocks'))];

    alice.build = host.build = first;
    for (const line of [
      'status',
      'log',
      'commit -m Old',
      'update',
      'revert --all',
      'verify --repair',
    ])
      await expectToldToUpgrade(alice, ...line.split(' '));
    for (const computer of [alice, host]) {
      await computer.upd('start');
      await eventually('a word in the log', async () =>
        /newer release/.test((await computer.upd('log')).lines.join()),
      );
      await computer.upd('stop');
    }
    expect((await host.spawn('upd', ['audit', '--prune', '--grace', '0']).done).err).toMatch(
      /upgrade/,
    );
    expect(readTree(join(host.home, 'host/blocks'))).toEqual(blocks);

    alice.build = host.build = ROOT;
    expect(await state()).toEqual(before);
    await host.upd('start');
    expect(await alice.json('sync')).toMatchObject({ unpublished: 0 });
    expect(await alice.json('verify', '--hosts')).toMatchObject({ ok: true });
  });

  test('a record that the first release set aside as too new counts after the upgrade', async () => {
    const team = new Team();
    const { project, alice, bob } = await mixedProject(
      kind,
      first,
      new Machine(join(team.root, 'alice')),
    );
    team.projectId = parseProject(project);
    const inside = await team.computer('alice');
    const pack = writePack(...versionItems(inside, [fileDelta('c.txt', 'c\n')], ['c\n']));
    const { keyring } = inside.project.membership();
    const [header, parts] = [Uint8Array.of(2, keyring ? 1 : 0), [Uint8Array.of(0), pack]];
    const body =
      keyring?.encrypt(header, parts, team.world.randomBytes) ?? Buffer.concat([header, ...parts]);
    await forgeRecord(inside, [], [], { body });
    await team.computers.pop()!.close();
    await alice.past('update');
    await alice.commit({ 'c.txt': 'built on it\n' });

    expect((await bob.run('update')).err).toMatch(/format 2.*upgrade/s);
    expect((await bob.attempt('verify')).setAside).toHaveLength(2);
    expect(bob.exists('c.txt')).toBe(false);

    bob.build = ROOT;
    await bob.past('update', '--offline');
    expect(bob.tree()).toEqual(alice.tree());
    expect(await bob.json('verify')).toMatchObject({ ok: true, setAside: [] });
  });
});

test('the first release leaves a working directory with drafts alone, and has it back afterwards', async () => {
  const alice = machine();
  await alice.past('init', '--name', 'alice');
  await alice.commit({ 'a.txt': 'draft\n' }, '--draft');
  alice.build = first;
  expect((await alice.attempt('revert', '--all')).error.code).toBe('newer-format');
  alice.build = ROOT;
  await alice.past('publish');
  alice.build = first;
  expect(await alice.json('status')).toMatchObject({ version: { name: 'alice:1' }, changes: [] });
});

test('a folder names who must upgrade too, and is not made until they have', async () => {
  const { alice, bob } = await mixedProject('public', ROOT);
  const add = ['host', 'add', 'folder:../shared'];
  expect((await alice.attempt(...add)).error).toMatchObject({ code: 'must-upgrade' });
  expect(alice.exists('../shared')).toBe(false);
  await alice.past(...add, '--upgrade');
  expect((await bob.run('sync')).err).toMatch(/format 2.*upgrade/);
});

test('an invitation names the members who work by bundles', async () => {
  const [alice, bob] = [machine(), machineWith(first)];
  await alice.past('init', '--name', 'alice');
  await alice.past('member', 'add', 'bob', (await bob.json('whoami')).key);
  await alice.past('bundle', 'create', bob.path('../all.bundle'));
  await bob.past('checkout', '../all.bundle', '.');
  await bob.commit({ 'b.txt': 'b\n' });
  await bob.past('bundle', 'create', alice.path('../all.bundle'));
  await alice.past('bundle', 'apply', '../all.bundle');
  expect(await alice.attempt('invite', 'carol')).toMatchObject({
    error: { code: 'must-upgrade', message: expect.stringContaining('bob') },
  });
  expect((await alice.json('host', 'list')).hosts).toEqual([]);
});

test('one old host among newer ones prunes nothing that it cannot account for', async () => {
  const { project, alice, host } = await mixedProject('public', first);
  for (const one of await Promise.all([machine().startHost(project), machine().startHost(project)]))
    await alice.past('host', 'add', one.host);
  await alice.past('invite', 'carol', '--upgrade');
  expect(await alice.commit({ big: noise(70_000, 1) })).toMatchObject({ published: true });
  await alice.run('sync', '--repair');

  const blocks = readTree(join(host.home, 'host/blocks'));
  await host.upd('audit', '--prune', '--grace', '0');
  expect(Object.keys(blocks)).toHaveLength(2);
  expect(readTree(join(host.home, 'host/blocks'))).toEqual(blocks);
  await upgrade(host);
  await alice.past('sync', '--repair');
  expect(await alice.json('verify', '--hosts')).toMatchObject({ ok: true });
});

test.each(KINDS)(
  'a second computer outlasts an old administrator’s changes to a %s roster',
  async (kind) => {
    const { alice, bob, host } = await mixedProject(kind, first, machineWith(first));
    bob.build = ROOT;
    const laptop = machine();
    await laptop.past(
      'join',
      (await bob.json('invite', '--device', 'laptop', '--upgrade')).code,
      '.',
    );
    await laptop.commit({ 'laptop.txt': '' });
    await bob.past('update');
    await bob.commit({ 'b.txt': 'after the laptop\n' });

    await alice.past('member', 'add', 'carol', (await alice.json('key', 'new')).key);
    await alice.past('member', 'remove', 'carol');
    await bob.run('sync');
    expect((await alice.json('update')).version.name).toBe('bob:1');
    await alice.commit({ 'a.txt': 'unaware\n' });
    expect(await alice.json('verify')).toMatchObject({ ok: true, setAside: [] });

    await Promise.all([upgrade(host), upgrade(alice)]);
    for (const one of [bob, laptop, alice]) await one.past('sync');
    await alice.past('merge');
    await alice.past('commit', '-m', 'Join');
    await laptop.past('update');
    expect(laptop.tree()).toEqual({ ...bob.tree(), 'a.txt': 'unaware\n' });
  },
);
