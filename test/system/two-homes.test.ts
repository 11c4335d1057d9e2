// Laptops that share no network and no host. All they have in common is a stand-in for the public DHT.

import { expect, test } from 'vitest';
import { eventually } from '../support/machines.ts';
import { noise } from '../support/noise.ts';
import { found, Internet, startHost } from './internet.ts';
import { miniupnpd, plainDht, squid } from './outside.ts';

const SIZE = 300_000;

async function twoHomes(routers = {}) {
  // miniupnpd maps no port on a reserved address.
  const net = new Internet('198.20');
  const [alice, bob] = [net.behindNat(routers), net.behindNat(routers)];
  const [bootstrap] = await Promise.all([plainDht(net), found(alice, { big: noise(SIZE) })]);
  for (const { env } of [alice, bob]) {
    Object.assign(env, { PAST_BOOTSTRAP: bootstrap, PAST_LISTEN: undefined, PAST_TIMEOUT: '2' });
  }
  const invite = async () => (await alice.json('invite', 'bob', '--internet')).code;
  return { net, alice, bob, invite };
}

async function exchange(from, to, name: string) {
  await from.commit({ [name]: 'new\n' });
  await eventually(`${name} to arrive`, async () => {
    await to.run('update', '--offline');
    return name in to.tree();
  });
}

const peerOf = async (laptop) => (await laptop.json('peers')).peers[0];

test('behind two routers, they join by code, punch a hole, and do so again after a move', async () => {
  const { net, alice, bob, invite } = await twoHomes();
  const direct = net.meter(alice, bob, 'udp');
  await bob.past('join', await invite(), '.');
  expect(bob.tree()).toEqual(alice.tree());
  expect(direct()).toBeGreaterThan(SIZE);
  await exchange(bob, alice, 'from-bob');
  await exchange(alice, bob, 'from-alice');
  expect(await peerOf(bob)).toMatchObject({ name: 'alice', reachable: true, via: 'internet' });

  net.move(alice);
  await exchange(alice, bob, 'after-the-move');

  await bob.upd('stop');
  expect((await bob.commit({ 'no-daemon': 'new\n' })).published).toBe(true);

  net.renumber(alice);
  await eventually('alice to be found again', async () => (await peerOf(bob)).reachable);

  await alice.upd('stop');
  expect((await peerOf(bob)).problem).toMatch(/not found in the public DHT/);
  net.block('udp', bob);
  expect(await peerOf(bob)).toMatchObject({
    problem: expect.stringMatching(/blocks UDP/),
    hint: expect.stringMatching(/HTTPS_PROXY/),
  });
  expect(net.strayBytes()).toBe(0);
});

test('two NATs that randomise ports are named, and a port mapped by NAT-PMP gets past them', async () => {
  const { net, alice, bob, invite } = await twoHomes({ randomPorts: true });
  const code = await invite();
  const refused = await bob.run('join', code, '.');
  expect(refused.err).toMatch(/NATs that randomise ports[^]*UPnP or NAT-PMP/);
  expect(refused.code).toBe(3);

  await alice.upd('stop');
  const openPorts = await miniupnpd(alice, 'NAT-PMP');
  const overTcp = net.meter(alice, bob, 'tcp');
  await bob.past('join', await invite(), '.');
  expect(overTcp()).toBeGreaterThan(SIZE);
  await exchange(bob, alice, 'from-bob');
  await exchange(alice, bob, 'from-alice');

  expect(openPorts()).toHaveLength(1);
  await alice.upd('start', '--no-internet');
  await eventually('the port to be given back', () => openPorts().length === 0);
  expect(net.strayBytes()).toBe(0);
});

test('a laptop that can reach only a proxy joins through a port mapped by UPnP', async () => {
  const { net, alice, bob, invite } = await twoHomes();
  const [office, password] = [net.site(), 'p@ss'];
  const [openPorts, proxy] = await Promise.all([
    miniupnpd(alice, 'UPnP'),
    squid(office, { port: 4779, user: 'bob', password }),
  ]);
  net.block('udp', bob);
  net.split([alice], [bob]);
  await alice.upd('start', '--lan');
  expect(openPorts()).toEqual([]);
  const code = await invite();
  expect(openPorts()).toHaveLength(1);

  bob.env.HTTPS_PROXY = `http://bob:guess@${proxy}`;
  const refused = await bob.run('join', code, '.');
  expect(refused.err).toContain(`${proxy} rejected the user name and password`);
  expect(refused.err).not.toContain('guess');

  // A daemon that was started without the variable takes it from the command.
  delete bob.env.HTTPS_PROXY;
  await bob.upd('start');
  bob.env.HTTPS_PROXY = `http://bob:${encodeURIComponent(password)}@${proxy}`;
  await bob.past('join', code, '.');
  await exchange(bob, alice, 'from-bob');
  await exchange(alice, bob, 'from-alice');
  expect(await peerOf(bob)).toMatchObject({ reachable: true, via: 'proxy' });

  await alice.upd('stop');
  expect(openPorts()).toEqual([]);
  expect(net.strayBytes()).toBe(0);
});

test('a proxy that refuses is passed by where it can be, and named where it cannot', async () => {
  const net = new Internet();
  const [host, office, alice] = [net.site(), net.site(), net.behindNat()];
  const login = { user: 'alice', password: 'secret' };
  const [proxy, project] = await Promise.all([
    squid(office, { port: 443, ...login }),
    found(alice),
  ]);
  await startHost(host, project);
  alice.env.HTTPS_PROXY = `alice:secret@${proxy}`;
  net.block('udp', alice);
  expect(await alice.json('host', 'add', host.host)).toMatchObject({ published: true });

  net.split([alice], [host]);
  const { out } = await alice.run('doctor');
  expect(out).toContain(`${proxy} answered 403 for ${host.address}:4780`);
  expect(out).toContain('--host ADDRESS:443');
  expect(out).not.toContain('secret');
});
