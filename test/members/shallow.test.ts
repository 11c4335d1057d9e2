import { expect, test } from 'vitest';
import { addHistory, FILES } from '../shallow/long-history.ts';
import { Laptops } from '../support/laptops.ts';
import { noise } from '../support/noise.ts';

/** Alice's computer is the only host. Bob has the whole history, and Carol has joined with `--depth`. */
async function withShallowPeer(...flags: string[]) {
  const { team, alice, others } = await Laptops.of(FILES, ['bob'], ...flags);
  const [bob] = others;
  await addHistory(alice, 32);
  const { code } = await alice.json('invite', 'carol');
  const carol = await team.laptop('carol');
  await carol.past('join', code, '.', '--depth', '1');
  expect([carol.project.isShallow, carol.tree()]).toEqual([true, alice.tree()]);
  for (const one of [bob, carol]) await one.past('sync');
  await bob.past('update');
  return { team, alice, bob, carol };
}

test('a shallow peer gives and takes work with the host away, and deepens from a peer', async () => {
  const { team, alice, bob, carol } = await withShallowPeer('--private');
  team.closeLid(alice);
  await carol.commit({
    'big.bin': noise(50_000),
    'src/c.txt': `carol\n${carol.read('src/c.txt')}`,
  });
  expect((await carol.json('status')).sharedWith).toEqual(['bob']);
  await bob.past('update');
  await bob.commit({ 'docs/a.txt': `bob\n${bob.read('docs/a.txt')}` });
  await carol.past('update', '--offline');
  expect([carol.project.isShallow, carol.tree()]).toEqual([true, bob.tree()]);

  await carol.past('deepen');
  expect(await carol.json('log', '--all')).toEqual(await bob.json('log', '--all'));
  expect(await carol.json('verify')).toMatchObject({ ok: true, shallow: false, notices: [] });
});

test('a newcomer who reaches only a shallow peer is told so, and joins later', async () => {
  const { team, alice, bob, carol } = await withShallowPeer();
  await carol.commit({ 'c.txt': 'c\n' });
  const { code } = await carol.json('invite', '--device', 'desk');
  team.closeLid(alice, bob);
  const desk = await team.laptop('desk');
  expect(await desk.attempt('join', code, '.')).toMatchObject({
    exit: 3,
    error: { message: expect.stringContaining("could not fetch the project's history") },
  });
  team.openLid(bob);
  await desk.past('join', code, '.');
  expect(desk.tree()).toEqual(carol.tree());
  expect(await desk.json('verify')).toMatchObject({ ok: true, notices: [] });
  expect(carol.project.isShallow).toBe(true);
});

test('a member who is behind the checkpoint of its only peer is told that it is out of date', async () => {
  const { team, alice, others } = await Laptops.of(FILES, ['bob']);
  const [bob] = others;
  team.closeLid(bob);
  await addHistory(alice, 32);
  const carol = await team.laptop('carol');
  await carol.past('join', (await alice.json('invite', 'carol')).code, '.', '--depth', '1');
  await carol.commit({ 'c.txt': 'c\n' });
  team.closeLid(alice);
  team.openLid(bob);
  await carol.past('sync');
  expect((await bob.past('update')).err).toContain('1 newer record cannot be used yet');
});
