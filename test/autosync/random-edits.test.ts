import { expect, test } from 'vitest';
import { realWorld } from '../../src/store/real-world.ts';
import { seeded } from '../support/seeded.ts';
import { Team } from '../support/team.ts';
import { synced } from './synced.ts';

const SEEDS = Array.from({ length: Number(process.env.AUTOSYNC_SEEDS ?? 2) }, (_, seed) => seed);

async function threeFolders(seed: number) {
  // Keys and times go into version ids, whose order decides who ends a fork.
  const clock = { ...realWorld.clock, now: () => Date.UTC(2026, 0) };
  const team = new Team({ ...realWorld, clock, randomBytes: seeded(`world ${seed}`).bytes });
  const alice = await team.found({ 'a.md': '1\n2\n3\n4\n', 'b.md': '5\n6\n7\n8\n' });
  await team.addHosts(1);
  const computers = [alice, await team.join('bob'), await team.join('carol')];
  const folders = await Promise.all(computers.map(synced));
  const [{ key }] = team.hosts;
  const host = team.network.hosts.get(key)!;
  const setOnline = (isOnline: boolean) =>
    isOnline ? team.network.hosts.set(key, host) : team.network.hosts.delete(key);
  const commits = () =>
    folders.flatMap(({ log }) => log).filter((line) => line.includes(': committed')).length;

  /** The worst timing: all hear the same news, and then all act on it with no lock between them. */
  async function mustComeToRest() {
    for (let round = 0, before = -1; commits() !== before; round++) {
      expect(round).toBeLessThan(6);
      before = commits();
      setOnline(true);
      for (const computer of [...computers, ...computers]) await computer.past('sync');
      setOnline(false);
      for (const { turn } of [...folders, ...folders]) await turn();
    }
    for (const { computer, heldUp } of folders) {
      expect(heldUp()).toBeUndefined();
      expect(computer.tree()).toEqual(alice.tree());
      expect(computer.project.tree.heads('main')).toHaveLength(1);
    }
  }
  return { alice, folders, setOnline, mustComeToRest };
}

test('three folders that each end the same fork come to rest', async () => {
  const { alice, folders, setOnline, mustComeToRest } = await threeFolders(0);
  setOnline(false);
  for (const { computer, sync } of folders) {
    computer.write({ 'a.md': `${computer.name}\n` });
    await sync();
  }
  await mustComeToRest();
  expect(Object.values(alice.tree()).sort().slice(1)).toEqual(['alice\n', 'bob\n', 'carol\n']);
});

test.each(SEEDS)(
  'three folders edited at random end alike, with no line lost (%i)',
  async (seed) => {
    const random = seeded(seed);
    const { alice, folders, setOnline, mustComeToRest } = await threeFolders(seed);
    const written = new Set<string>();
    for (let step = 0; step < 70; step++) {
      const { computer, turn, sync, restart } = random.pick(folders);
      if (random.chance(0.15)) setOnline(random.chance(0.5));
      if (random.chance(0.05)) restart();
      if (random.chance(0.6)) {
        const fresh = random.pick(['c.md', 'notes/d.md']);
        const path = random.pick([
          ...Object.keys(computer.tree()).filter((name) => !name.endsWith('/')),
          fresh,
        ]);
        const lines = computer.exists(path)
          ? computer
              .read(path)
              .split(/(?<=\n)/)
              .filter(Boolean)
          : [];
        const removed = lines.splice(
          random.below(lines.length + 1),
          random.below(5) === 0 ? 1 : 0,
          `line ${step}\n`,
        );
        for (const line of removed) written.delete(line);
        written.add(`line ${step}\n`);
        const isMoved = computer.exists(path) && random.chance(0.1);
        if (isMoved) computer.delete(path);
        computer.write({ [isMoved ? `moved-${step}.md` : path]: lines.join('') });
      }
      await (random.chance(0.6) ? sync() : turn());
    }
    for (const { sync } of folders) await sync();
    await mustComeToRest();
    const all = Object.values(alice.tree()).join('');
    expect([...written].filter((line) => !all.includes(line))).toEqual([]);
    expect(all).not.toContain('<<<<<<<');
  },
);
