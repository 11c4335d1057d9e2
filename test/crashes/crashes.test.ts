// Each command is run again and again, failing one write later each time, until it gets through.

import { describe, expect, test } from 'vitest';
import { HostService } from '../../src/host/host-service.ts';
import { realWorld } from '../../src/store/real-world.ts';
import { type Fault, FAULTS, FaultyDisk } from '../support/faulty-disk.ts';
import { noise } from '../support/noise.ts';
import { Team } from '../support/team.ts';
import { atEveryWrite } from './at-every-write.ts';

const lines = (first: string, last: string) => `${first}\n2\n3\n4\n5\n${last}\n`;
const LARGE = noise(40_000).toString('base64');
const BASE = { 'shared.txt': lines('1', '6'), 'gone.txt': 'gone\n', 'd/kept.txt': 'kept\n' };
/** Jumps past the lease that a dead process has left on the host. */
let ahead = 0;
const clock = { ...realWorld.clock, monotonic: () => realWorld.clock.monotonic() + ahead };
const withDisk = (disk) => ({ ...realWorld, clock, disk });

/** Bob's disk, or the host's, is the one that fails. */
async function setUp() {
  const team = new Team(withDisk(new FaultyDisk()));
  const [disk, hostDisk] = [new FaultyDisk(), new FaultyDisk()];
  const alice = await team.found(BASE);
  const host = await team.spareHost(withDisk(hostDisk));
  await alice.past('host', 'add', host.address);
  const bob = await team.computer('bob', withDisk(disk));
  await alice.past('member', 'add', 'bob', bob.key);
  await bob.past('checkout', await team.url(), '.');
  disk.onDeath = () => team.network.down.add(bob.home.identity.key);
  hostDisk.onDeath = () => team.network.down.add(host.key);
  return { team, alice, bob, host, disk, hostDisk };
}

function aliceCommits(alice) {
  alice.delete('gone.txt');
  return alice.commit({ 'shared.txt': lines('alice', '6'), 'new/large.bin': LARGE });
}

const MERGED = {
  'shared.txt': lines('alice', 'bob'),
  'd/kept.txt': 'kept\n',
  'new/large.bin': LARGE,
};

const EDITS = { 'shared.txt': lines('1', 'bob'), 'large.bin': LARGE };

async function editIsThereOrStashed({ bob }) {
  if ((await bob.json('status')).changes.length === 0) await bob.past('stash', 'pop');
  expect(bob.tree()).toEqual({ ...BASE, 'shared.txt': EDITS['shared.txt'] });
}

const SCENARIOS = {
  commit: {
    prepare: ({ bob }) => bob.write({ 'shared.txt': lines('1', 'bob'), 'large.bin': LARGE }),
    command: ['commit', '-A', '-m', 'Work'],
    async check({ alice, bob }, acknowledged) {
      const { changes } = await bob.json('status');
      const { versions } = await bob.json('log', '--all');
      expect(versions.length).toBe(changes.length === 0 ? 2 : 1);
      if (acknowledged) expect(changes).toEqual([]);
      if (changes.length > 0) await bob.past('commit', '-A', '-m', 'Work');
      await bob.past('sync');
      await alice.past('update');
      expect(alice.tree()).toEqual({
        ...BASE,
        'shared.txt': lines('1', 'bob'),
        'large.bin': LARGE,
      });
      expect((await alice.json('log', '--all')).versions.map(({ name }) => name)).toEqual([
        'bob:1',
        'alice:1',
      ]);
    },
  },
  update: {
    async prepare({ alice, bob }) {
      await aliceCommits(alice);
      bob.write({ 'shared.txt': lines('1', 'bob') });
    },
    command: ['update'],
    async check({ bob }) {
      await bob.past('update');
      expect(bob.tree()).toEqual(MERGED);
      expect((await bob.json('status')).changes).toMatchObject([{ path: 'shared.txt' }]);
    },
  },
  merge: {
    async prepare({ alice, bob }) {
      await aliceCommits(alice);
      await bob.commit({ 'shared.txt': lines('1', 'bob') }, '--offline');
    },
    command: ['merge'],
    async check({ alice, bob }) {
      if ((await bob.json('status')).merging.length === 0) await bob.past('merge');
      await bob.past('commit', '-m', 'Merge');
      await alice.past('update');
      for (const member of [alice, bob]) expect(member.tree()).toEqual(MERGED);
    },
  },
  draft: {
    prepare: ({ bob }) => bob.write(EDITS),
    command: ['commit', '-A', '--draft', '-m', 'Work'],
    async check({ bob }, acknowledged) {
      const { changes, drafts } = await bob.json('status');
      expect(drafts.length).toBe(changes.length === 0 ? 1 : 0);
      if (acknowledged) expect(changes).toEqual([]);
      if (changes.length > 0) await bob.past('commit', '-A', '--draft', '-m', 'Work');
      await bob.past('update', '-r', 'alice:1');
      await bob.past('update', '-r', 'main');
      expect(bob.tree()).toEqual({ ...BASE, ...EDITS });
    },
  },
  publish: {
    async prepare({ alice, bob }) {
      await aliceCommits(alice);
      await bob.commit({ 'shared.txt': lines('1', 'bob') }, '--draft');
      await bob.commit({ 'own.txt': 'own\n' }, '--draft');
    },
    command: ['publish'],
    async check({ alice, bob }, acknowledged) {
      const { drafts } = await bob.json('status');
      expect(acknowledged ? [0] : [0, 2]).toContain(drafts.length);
      await bob.past(drafts.length > 0 ? 'publish' : 'sync');
      await alice.past('update');
      for (const member of [alice, bob])
        expect(member.tree()).toEqual({ ...MERGED, 'own.txt': 'own\n' });
      expect((await alice.json('log', '--all')).versions).toHaveLength(4);
    },
  },
  stash: {
    prepare: ({ bob }) => bob.write({ 'shared.txt': EDITS['shared.txt'] }),
    command: ['stash'],
    check: editIsThereOrStashed,
  },
  'stash pop': {
    async prepare({ bob }) {
      bob.write({ 'shared.txt': EDITS['shared.txt'] });
      await bob.past('stash');
    },
    command: ['stash', 'pop'],
    check: editIsThereOrStashed,
  },
  sync: {
    async prepare({ alice, bob }) {
      await aliceCommits(alice);
      await bob.commit({ 'own.bin': noise(40_000, 1) }, '--offline');
    },
    command: ['sync'],
    async check({ alice, bob }) {
      expect(await bob.json('sync')).toMatchObject({ unpublished: 0 });
      for (const member of [alice, bob]) {
        expect((await member.json('latest')).heads.map(({ name }) => name).sort()).toEqual([
          'alice:2',
          'bob:1',
        ]);
      }
    },
  },
};

describe.each(FAULTS)('%s', (fault: Fault) => {
  test.each(Object.entries(SCENARIOS))('at every write of %s', (_, { prepare, command, check }) =>
    atEveryWrite(async (writes) => {
      const world = await setUp();
      const { team, bob, disk } = world;
      await prepare(world);
      disk.failAfter(writes, fault);
      const { exit, error } = await bob.attempt(...command);
      if (fault === 'full' && exit !== 0)
        expect({ exit, error }).toMatchObject({ exit: 5, error: { code: 'disk-full' } });
      await disk.recover();
      await bob.close();
      await bob.open();
      ahead += 11_000;
      team.network.down.clear();

      expect(await bob.json('verify')).toMatchObject({ ok: true });
      await check(world, exit === 0);
      return disk.struck;
    }, 3),
  );

  test("at every write of a host's put", () =>
    atEveryWrite(async (writes) => {
      const { team, alice, bob, host, hostDisk } = await setUp();
      await bob.past('sync');
      await alice.past('member', 'add', 'carol', (await alice.json('key', 'new')).key, '--offline');
      hostDisk.failAfter(writes, fault);
      const { published } = await aliceCommits(alice);
      await hostDisk.recover();
      await host.service.close();
      host.service = await HostService.open(withDisk(hostDisk), host.key, host.directory, () => {});
      team.network.hosts.get(host.key)!.service = host.service;
      team.network.down.clear();

      // What the host acknowledged, it must have without being sent it again.
      if (!published) expect(await alice.json('sync')).toMatchObject({ published: 1 });
      await bob.past('update');
      expect(bob.tree()).toEqual(alice.tree());
      expect(await alice.json('verify', '--hosts')).toMatchObject({ ok: true, underReplicated: 0 });
      return hostDisk.struck;
    }, 2));
});
