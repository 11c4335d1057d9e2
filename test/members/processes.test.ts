import { expect, test } from 'vitest';
import { eventually, machine } from '../support/machines.ts';

test('real daemons join by code, add a device, and exchange with the host stopped', async () => {
  const [alice, bob, desk] = [machine(), machine(), machine()];
  await alice.past('init', '--private', '--name', 'alice');
  await alice.commit({ 'a.txt': 'a\n' });
  await bob.past('join', (await alice.json('invite', 'bob')).code, '.');
  await desk.past('join', (await bob.json('invite', '--device', 'desk')).code, '.');
  const inReach = async () => (await bob.json('peers')).peers.filter(({ via }) => via === 'lan');
  await eventually('both peers', async () => (await inReach()).length === 2);
  const { network } = await alice.upd('status');
  expect(network).toMatchObject({ roaming: true, lan: false, internet: false });
  const { url } = await bob.json('url');
  expect(url).toContain(`past://${network.addresses[0]}/`);
  await bob.past('sync', url);

  await alice.upd('stop');
  expect(await bob.commit({ 'b.txt': 'b\n' })).toMatchObject({ published: false });
  await desk.past('update');
  expect(desk.tree()).toEqual(bob.tree());
  const { err } = await alice.past('update');
  expect(err).toMatch(/this computer, whose upd is not running[^]*upd start/);

  await alice.upd('start');
  await bob.past('sync');
  expect(await alice.json('update', '--online')).toMatchObject({ forked: false });
  expect(alice.tree()).toEqual(bob.tree());
});
