// Making a checkpoint, and each step of a shallow home's life, is cut short at each write in turn.

import { describe, expect, test } from 'vitest';
import { makeCheckpointDue } from '../support/checkpoint-due.ts';
import { FAULTS } from '../support/faulty-disk.ts';
import { noise } from '../support/noise.ts';
import type { Computer } from '../support/team.ts';
import { Rig, type Sweep } from './rig.ts';

const LINES = Array.from({ length: 40 }, (_, n) => `line ${n}\n`).join('');
const notes = (last: string | number) => ({ 'notes.txt': `${LINES}${last}\n` });
const DEPTH = ['--depth', '1'];

async function checkpoint(member: Computer) {
  await makeCheckpointDue(member.project);
  await member.past('sync');
}

/** Three versions, a checkpoint, and one more version. */
async function setUp() {
  const rig = new Rig();
  const alice = await rig.found({ ...notes(1), 'old.bin': noise(40_000) });
  alice.delete('old.bin');
  for (const n of [2, 3]) await alice.commit(notes(n));
  await checkpoint(alice);
  await alice.commit(notes(4));
  return { rig, alice, bob: await rig.seat('bob'), url: await rig.team.url() };
}

type Setting = Awaited<ReturnType<typeof setUp>>;

async function expectSound(member: Computer, more = {}) {
  const sound = { ok: true, setAside: [], notices: [], ...more };
  expect(await member.json('--offline', 'verify')).toMatchObject(sound);
}

/** The host has two already, so it also drops one. */
async function making({ rig, alice, bob, url }: Setting, victim: Sweep['victim']): Promise<Sweep> {
  await checkpoint(alice);
  await alice.commit(notes(5));
  await makeCheckpointDue(alice.project);
  return {
    victim,
    by: alice,
    command: ['sync'],
    async check() {
      await bob.past('checkout', url, '.', ...DEPTH);
      expect([bob.project.isShallow, bob.tree()]).toEqual([true, alice.tree()]);
      await checkpoint(alice);
      const [newest] = await rig.host.service.accepted(rig.team.projectId)!.checkpoints.all();
      expect(newest.checkpoint.frontier).toEqual(alice.project.records.frontier());
      expect(await alice.json('verify')).toMatchObject({ ok: true, notices: [] });
    },
  };
}

const SCENARIOS: Record<string, (setting: Setting) => Promise<Sweep>> = {
  'making a checkpoint': (setting) => making(setting, setting.alice),

  "a host's taking a checkpoint": (setting) => making(setting, setting.rig.host),

  'checkout --depth': async ({ alice, bob, url }) => ({
    victim: bob,
    by: bob,
    command: ['checkout', url, '.', ...DEPTH],
    async check() {
      if (bob.exists('.past/state')) await bob.past('update');
      else await bob.past('checkout', url, '.', ...DEPTH);
      expect(bob.tree()).toEqual(alice.tree());
      await expectSound(bob, { shallow: true });
    },
  }),

  async 'a shallow commit'({ alice, bob, url }) {
    await bob.past('checkout', url, '.', ...DEPTH);
    const edits = { ...notes('bob'), 'large.txt': noise(40_000, 1).toString('base64') };
    bob.write(edits);
    const command = ['commit', '-A', '-m', 'Work'];
    async function check(acknowledged: boolean) {
      await expectSound(bob, { shallow: true });
      const { changes } = await bob.json('status');
      if (acknowledged) expect(changes).toEqual([]);
      await bob.past(...(changes.length > 0 ? command : ['sync']));
      await alice.past('update');
      expect(alice.tree()).toEqual(edits);
      expect((await alice.json('log', '--all')).versions).toHaveLength(5);
    }
    return { victim: bob, by: bob, command, check };
  },

  async 'fetching a layer'({ bob, url }) {
    await bob.past('checkout', url, '.', ...DEPTH);
    const command = ['cat', '-r', 'alice:1', 'old.bin'];
    async function check() {
      await expectSound(bob);
      expect((await bob.past(...command)).bytes.equals(noise(40_000))).toBe(true);
      expect(bob.project.tables.shallow.get()).toMatchObject({ layers: 2 });
      await expectSound(bob);
    }
    return { victim: bob, by: bob, command, check };
  },

  async deepen({ alice, bob, url }) {
    await bob.past('checkout', url, '.', ...DEPTH);
    await bob.commit(notes('only here'), '--offline');
    async function check(acknowledged: boolean) {
      await expectSound(bob, acknowledged ? { shallow: false } : {});
      expect(await bob.json('deepen')).toMatchObject({ versions: 5 });
      await expectSound(bob, { shallow: false });
      expect(await bob.json('sync')).toMatchObject({ unpublished: 0 });
      await alice.past('update');
      expect(alice.tree()).toEqual(notes('only here'));
    }
    return { victim: bob, by: bob, command: ['deepen'], check };
  },
};

describe.each(FAULTS)('%s', (fault) => {
  test.each(Object.entries(SCENARIOS))('at every write of %s', async (_, prepare) => {
    const setting = await setUp();
    await setting.rig.sweep(fault, await prepare(setting));
  });
});
