import { expect, test } from 'vitest';
import { eventually, machine } from '../support/machines.ts';
import { longProject } from './long-project.ts';

test('a daemon that joins with --depth stays shallow, and exchanges with its peers', async () => {
  const { alice } = await longProject('--private');
  const [bob, carol] = [machine(), machine()];
  await bob.past('join', (await alice.json('invite', 'bob')).code, '.');
  await carol.upd('start');
  await carol.past('join', (await alice.json('invite', 'carol')).code, '.', '--depth', '1');
  expect(carol.tree()).toEqual(alice.tree());
  const inReach = async () => (await carol.json('peers')).peers.filter(({ via }) => via === 'lan');
  await eventually('both peers', async () => (await inReach()).length === 2);

  await alice.upd('stop');
  await carol.commit({ 'c.txt': 'c\n' });
  await bob.past('update');
  await bob.commit({ 'a.txt': 'bob\n' });
  await carol.past('update', '--offline');
  expect(carol.tree()).toEqual(bob.tree());
  expect(await carol.json('verify')).toMatchObject({ ok: true, shallow: true, notices: [] });
  expect((await carol.past('cat', '-r', 'alice:2', 'a.txt')).out).toBe('0\n');
});
