import { expect, test } from 'vitest';
import { eventually } from '../support/machines.ts';
import { noise } from '../support/noise.ts';
import { found, Internet, startHost } from './internet.ts';

const SIZE = 500_000;

test('one reachable node relays to a host behind NAT, over UDP and over TCP', async () => {
  const net = new Internet();
  const relay = net.site();
  const [hidden, alice, job] = [1, 2, 3].map(() => net.behindNat({ randomPorts: true }));
  net.block('tcp', alice);
  net.block('udp', job);
  const [overUdp, overTcp] = [net.meter(relay, hidden, 'udp'), net.meter(relay, job, 'tcp')];

  const [project] = await Promise.all([found(alice, { big: noise(SIZE) }), startHost(relay, null)]);
  const key = await startHost(hidden, project, '--behind-nat', '--join', relay.host);
  expect(key).toMatch(/^[a-z2-7]{56}$/);
  await alice.upd('start', '--join', relay.address);
  expect(await alice.json('host', 'add', key)).toMatchObject({ published: true });
  expect(overUdp()).toBeGreaterThan(SIZE);

  // The relay does not hold the project. It only knows who has announced it.
  const { url } = await alice.json('url');
  expect(url).toBe(`past://${relay.address}:4780/${project}`);
  await eventually('a checkout', async () => (await job.run('checkout', url, '.')).code === 0);
  expect(job.tree()).toEqual(alice.tree());
  expect(overTcp()).toBeGreaterThan(SIZE);
  expect((await relay.upd('status')).projects).toEqual([]);
  expect(net.strayBytes()).toBe(0);
});

test('with three reachable nodes, a hole is punched and data goes straight through', async () => {
  const net = new Internet();
  const nodes = [net.site(), net.site(), net.site()];
  const [hidden, alice] = [net.behindNat(), net.behindNat()];
  const join = ['--join', nodes.map(({ address }) => address).join()];
  net.block('tcp', alice);
  const direct = net.meter(alice, hidden, 'udp');

  const [project] = await Promise.all([
    found(alice),
    ...nodes.map((node) => startHost(node, null, '--host', node.address, ...join)),
  ]);
  const [key] = await Promise.all([
    startHost(hidden, project, '--behind-nat', ...join),
    alice.upd('start', ...join),
  ]);
  await alice.past('host', 'add', key);

  // A connection starts on a relay, and moves when the hole is open.
  let round = 0;
  await eventually('a commit to go directly', async () => {
    const before = direct();
    expect((await alice.commit({ big: noise(SIZE, ++round) })).published).toBe(true);
    return direct() - before > SIZE;
  });
  expect(net.strayBytes()).toBe(0);
});
