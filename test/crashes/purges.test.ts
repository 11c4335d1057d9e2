// A purge is cut short at each write in turn: on the administrator's disk, a member's and a host's.

import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { PLACEHOLDER } from '../../src/core/purge.ts';
import { Traces } from '../purges/traces.ts';
import { makeCheckpointDue } from '../support/checkpoint-due.ts';
import { type Fault, FAULTS } from '../support/faulty-disk.ts';
import { noise } from '../support/noise.ts';
import type { Computer } from '../support/team.ts';
import { Rig } from './rig.ts';

const SETTINGS = Array.from({ length: 60 }, (_, n) => `setting ${n} = ${n * n}\n`).join('');
const TOKEN = `token = ${noise(30, 'token').toString('base64')}\n`;
const DUMP = noise(40_000, 'dump');
const BESIDE = noise(2000, 'beside').toString('base64');
/** The first is stored as a change to a secret, and the second in the same block as one. */
const KEPT = { 'app.conf': `${SETTINGS}token = from the vault\n`, 'z.txt': BESIDE };
const PURGE = ['purge', '--yes', '-r', 'alice:3', 'app.conf', 'dump.bin'];

/** One secret is in a record and one in a block, and both are in a checkpoint. */
async function leak(rig: Rig, ...checkout: string[]) {
  const alice = await rig.found({ 'a.txt': 'a\n' });
  await alice.commit({ 'app.conf': SETTINGS + TOKEN });
  await alice.commit({ 'dump.bin': DUMP, 'z.txt': BESIDE });
  await makeCheckpointDue(alice.project);
  await alice.past('sync');
  alice.delete('dump.bin');
  await alice.commit(KEPT);
  const bob = await rig.seat('bob');
  await bob.past('checkout', await rig.team.url(), '.', ...checkout);
  const traces = new Traces(TOKEN, DUMP);
  for (const { project } of [alice, bob]) expect(await traces.learn(project)).toBeGreaterThan(0);
  return { alice, bob, traces };
}

/** It needs no host for that, and `verify` reads all other content. */
async function expectSound(member: Computer) {
  const sound = {
    ok: true,
    setAside: [],
    notices: expect.not.arrayContaining([expect.stringMatching(/false|more than/)]),
  };
  expect(await member.json('--offline', 'verify')).toMatchObject(sound);
}

async function expectPurged(member: Computer) {
  const cat = async (version: string, path: string) =>
    (await member.past('--offline', 'cat', '-r', version, path)).out;
  expect(await cat('alice:3', 'dump.bin')).toBe(PLACEHOLDER.toString());
  for (const [path, text] of Object.entries(KEPT)) expect(await cat('alice:4', path)).toBe(text);
  expect(await member.json('--offline', 'verify')).toMatchObject({ ok: true, notices: [] });
}

async function sweepSync(fault: Fault, ...checkout: string[]) {
  const rig = new Rig();
  const { alice, bob, traces } = await leak(rig, ...checkout);
  expect(bob.project.isShallow).toBe(checkout.length > 0);
  await alice.past(...PURGE);
  await rig.sweep(fault, {
    victim: bob,
    by: bob,
    command: ['sync'],
    async check(acknowledged) {
      if (acknowledged) expect(traces.in(bob.homeDirectory)).toEqual([]);
      await expectSound(bob);
      await bob.past('sync');
      expect(traces.in(rig.team.root)).toEqual([]);
      await expectPurged(bob);
    },
  });
}

describe.each(FAULTS)('%s', (fault) => {
  test.each(['the administrator', 'the host'])('at every write of a purge on %s', async (whom) => {
    const rig = new Rig();
    const { alice, bob, traces } = await leak(rig);
    await rig.sweep(fault, {
      victim: whom === 'the host' ? rig.host : alice,
      by: alice,
      command: PURGE,
      async check(acknowledged) {
        if (whom !== 'the host') {
          if (acknowledged) expect(traces.in(alice.homeDirectory)).toEqual([]);
          await expectSound(alice);
        }
        expect(await alice.json(...PURGE)).toMatchObject({ published: true });
        expect(alice.project.roster.purges).toHaveLength(1);
        // Bob can erase nothing unless the host has all that replaces it.
        await bob.past('update');
        expect(traces.in(rig.team.root)).toEqual([]);
        await expectPurged(whom === 'the host' ? bob : alice);
      },
    });
  });

  test('at every write of the sync in which a member hears of a purge', () => sweepSync(fault));
});

test('a power cut at every write of the sync in which a shallow member hears of a purge', () =>
  sweepSync('lost-names', '--depth', '1'));

test("a shallow member's change to what is purged is kept for them, wherever the sync stops", async () => {
  const rig = new Rig();
  const alice = await rig.found({ 'app.conf': SETTINGS + TOKEN });
  await makeCheckpointDue(alice.project);
  await alice.past('sync');
  const bob = await rig.seat('bob');
  await bob.past('checkout', await rig.team.url(), '.', '--depth', '1');
  const work = `${SETTINGS}${TOKEN}made offline\n`;
  await bob.commit({ 'app.conf': work }, '--offline');
  await alice.past('purge', '--yes', 'app.conf');
  await rig.sweep('lost-data', {
    victim: bob,
    by: bob,
    command: ['sync'],
    async check() {
      await bob.past('sync');
      const { keptFolder, tables } = bob.project;
      const copies = readdirSync(keptFolder).map((name) => join(keptFolder, name));
      expect(copies.map((file) => readFileSync(file, 'utf8'))).toEqual([work]);
      expect(tables.notices.get()).toMatchObject([{ notice: { type: 'kept-orphans', count: 1 } }]);
    },
  });
});
