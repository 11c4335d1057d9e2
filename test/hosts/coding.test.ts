import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { makeBlock } from '../../src/format/block.ts';
import { cutFragments, rebuildBlock, verifyFragment } from '../../src/format/fragment.ts';
import { noise } from '../support/noise.ts';
import { seeded } from '../support/seeded.ts';
import { allPieces, flipByte, hosted, isFragment, piecesIn } from './helpers.ts';

test('any large enough choice of fragments rebuilds its block, time after time', () => {
  const random = seeded('coding');
  for (let n = 0; n < 200; n++) {
    const needed = 2 + random.below(6);
    const total = needed + 1 + random.below(14 - needed);
    const block = makeBlock(noise(65_536 + random.below(50_000), n));
    const cut = cutFragments(block, { needed, total });
    const chosen = random.shuffle([...Array(total).keys()]).slice(0, needed);
    const fragments = chosen.map((index) => verifyFragment(block.id, cut(index).bytes));
    expect(rebuildBlock(block.id, fragments).id).toBe(block.id);
  }
});

test('on four hosts everything is kept whole', async () => {
  const { team } = await hosted(4);
  const [first, ...others] = team.hosts.map(({ directory }) =>
    piecesIn(directory).map((path) => basename(path)),
  );
  expect(first.length).toBeGreaterThan(3);
  expect(first.filter(isFragment)).toEqual([]);
  expect(others).toEqual([first, first, first]);
});

test('on eight, a large block is five halves and a small one is five copies', async () => {
  const { team, alice } = await hosted(8);
  const copies = new Map<string, string[]>();
  for (const path of allPieces(team)) {
    const id = basename(path).slice(0, 64);
    copies.set(id, [...(copies.get(id) ?? []), path]);
  }
  expect(copies.size).toBeGreaterThan(3);
  for (const [id, paths] of copies) {
    const { length } = alice.project.blocks.read(id).bytes;
    const suffixes = paths.map((path) => basename(path).slice(64)).sort();
    const isLarge = length >= 65_536;
    expect(suffixes).toEqual([0, 1, 2, 3, 4].map((index) => (isLarge ? `.2-5-${index}` : '')));
    expect(statSync(paths[0]).size).toBeLessThan((isLarge ? length / 2 : length) + 300);
  }
  expect(await alice.json('verify', '--hosts')).toMatchObject({ underReplicated: 0, mayFail: 3 });
});

test('a corrupt fragment is passed over, and then replaced', async () => {
  const { team, alice, repair, checkOut } = await hosted(5);
  const victims = team.hosts.slice(0, 3).flatMap(({ directory }) => piecesIn(directory));
  const before = allPieces(team).length;
  victims.forEach(flipByte);
  expect((await checkOut()).stranger.tree()).toEqual(alice.tree());

  await repair({ scrub: true });
  expect(allPieces(team)).toHaveLength(before);
  for (const { key } of team.hosts.slice(3)) team.network.down.add(key);
  expect((await checkOut()).stranger.tree()).toEqual(alice.tree());
});

test('fragments that are sound in themselves but forged are found, and replaced', async () => {
  const { team, alice, repair, checkOut } = await hosted(5);
  for (const { directory } of team.hosts.slice(0, 2)) {
    for (const path of piecesIn(directory).filter(isFragment)) {
      const id = basename(path).slice(0, 64);
      const { slot, size } = verifyFragment(id, readFileSync(path));
      writeFileSync(path, cutFragments({ id, bytes: noise(size, id) }, slot)(slot.index).bytes);
    }
  }
  for (const { key } of team.hosts.slice(3)) team.network.down.add(key);
  const stranger = await team.computer('stranger');
  expect((await stranger.attempt('checkout', await team.url(), '.')).exit).toBe(3);
  expect(stranger.tree()).toEqual({});

  // The honest hosts are slow, so that the member meets every forgery.
  team.network.down.clear();
  for (const entry of team.hosts.slice(2).map(({ key }) => team.network.hosts.get(key)!)) {
    const { service } = entry;
    const handle = (...request) => setTimeout(30).then(() => service.handle(...request));
    entry.service = { handle, disconnected() {} };
  }
  expect((await team.join('bob')).tree()).toEqual(alice.tree());
  await repair();
  for (const { key } of team.hosts.slice(2)) team.network.down.add(key);
  expect((await checkOut()).stranger.tree()).toEqual(alice.tree());
});

test('data stays readable while the coding changes, and ends up in the new one', async () => {
  const { team, alice, round, repair, checkOut } = await hosted(7);
  await alice.past('host', 'coding', '3-of-7', '--offline');
  // Only the roster goes out, so the hosts must do the work themselves.
  await alice.past('sync');
  for (const host of team.hosts.slice(0, 3)) await round(host, {});
  expect((await checkOut()).stranger.tree()).toEqual(alice.tree());

  await repair();
  const codings = allPieces(team)
    .filter(isFragment)
    .map((path) => /\.(\d+-\d+)-/.exec(basename(path))![1]);
  expect(new Set(codings)).toEqual(new Set(['3-7']));
  expect(await alice.json('verify', '--hosts')).toMatchObject({ underReplicated: 0, mayFail: 4 });
  expect((await checkOut()).stranger.tree()).toEqual(alice.tree());
});

test.each(['8-of-14', '2-of-15', '5-of-5', 'lots'])('the coding %s is refused', async (typed) => {
  const { alice } = await hosted(0);
  expect(await alice.attempt('host', 'coding', typed)).toMatchObject({ exit: 2 });
});
