// Checkpoints are made unasked, so the first release must be able to go on beside them.

import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { initFlags, type Kind } from '../../releases/content.ts';
import { RELEASES } from '../../releases/releases.ts';
import { readTree } from '../../support/desk.ts';
import { type Machine, machine, ROOT } from '../../support/machines.ts';
import { longProject } from '../long-project.ts';
import { built, machineWith } from './build-release.ts';
import { expectToldToUpgrade } from './upgrading.ts';

const first = built(RELEASES[0]);

/** Alice has today's release, and enough versions for a checkpoint. */
async function hostedLongProject(kind: Kind, ...hostBuilds: string[]) {
  const { alice, project } = await longProject(...initFlags(kind));
  const hosts = await Promise.all(hostBuilds.map((one) => machineWith(one).startHost(project)));
  for (const { host } of hosts) await alice.past('host', 'add', host);
  await expectQuiet(alice, 'sync');
  const { url } = await alice.json('url');
  const member = async (name: string, one: Machine, ...flags: string[]) => {
    await alice.past('member', 'add', name, (await one.json('whoami')).key);
    expect((await one.past('checkout', url, '.', ...flags)).err).not.toContain('warning');
    expect(one.tree()).toEqual(alice.tree());
    return one;
  };
  return { alice, hosts, member };
}

async function expectQuiet(member: Machine, ...args: string[]) {
  expect((await member.past(...args)).err).toBe('');
}

const isShallow = async (member: Machine) => (await member.json('status')).shallow;
const hasCheckpoint = ({ home }: Machine) => existsSync(join(home, 'host/checkpoints'));
const SOUND = { ok: true, setAside: [], underReplicated: 0 };

test('an old member and an old host work beside a checkpoint', async () => {
  const { alice, hosts, member } = await hostedLongProject('private', first, ROOT);
  expect(hosts.map(hasCheckpoint)).toEqual([false, true]);
  const bob = await member('bob', machineWith(first));
  const carol = await member('carol', machine(), '--depth', '1');
  expect(await carol.commit({ 'c.txt': 'c\n' })).toMatchObject({ published: true });
  await expectQuiet(bob, 'update');
  expect(await bob.commit({ 'a.txt': 'bob\n' })).toMatchObject({ published: true });
  for (const one of [alice, bob, carol]) {
    await expectQuiet(one, 'update');
    expect(one.tree()).toEqual(bob.tree());
    expect(await one.json('verify', '--hosts')).toMatchObject(SOUND);
  }
  expect(await isShallow(carol)).toBe(true);

  // The host that has the checkpoint goes back to the first release.
  await hosts[1].upd('stop');
  hosts[1].build = first;
  await hosts[1].upd('start');
  await hosts[1].upd('audit', '--prune', '--grace', '0');
  await hosts[0].upd('stop');
  expect((await carol.past('cat', '-r', 'alice:30', 'a.txt')).out).toBe('28\n');
  expect(await isShallow(carol)).toBe(false);
});

test('with only an old host, --depth fetches everything and waits for no timeout', async () => {
  const { alice, member } = await hostedLongProject('public', first);
  const bob = machine();
  // Whoever waited that long would never finish.
  alice.env.PAST_TIMEOUT = bob.env.PAST_TIMEOUT = '3600';
  await member('bob', bob, '--depth', '1');
  expect(await isShallow(bob)).toBe(false);
  await expectQuiet(alice, 'sync');
  expect(await bob.json('verify', '--hosts')).toMatchObject(SOUND);
});

test('the first release refuses a shallow home, which stays whole', async () => {
  const { alice, member } = await hostedLongProject('public', ROOT);
  const bob = await member('bob', machine(), '--depth', '1');
  await bob.commit({ 'b.txt': 'unsent\n' }, '--offline');
  bob.write({ 'a.txt': 'not committed\n' });
  const state = async () => [
    bob.tree(),
    readTree(join(bob.home, 'store/blocks')),
    await bob.json('status', '--offline'),
  ];
  const before = await state();
  expect(before[2]).toMatchObject({ shallow: true, unpublished: 1 });

  bob.build = first;
  for (const line of ['status', 'commit -m Old', 'sync', 'revert --all', 'verify --repair'])
    await expectToldToUpgrade(bob, ...line.split(' '));
  expect((await bob.spawn('upd', ['start']).done).err).toMatch(/upgrade/);

  bob.build = ROOT;
  expect(await state()).toEqual(before);
  await bob.past('sync');
  await alice.past('update');
  expect(alice.read('b.txt')).toBe('unsent\n');
  expect(await bob.json('verify')).toMatchObject({ ok: true, shallow: true });
});
