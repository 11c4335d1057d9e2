import { expect, test } from 'vitest';
import { eventually } from '../support/machines.ts';
import { found, Internet, startHost } from './internet.ts';

const heads = async (site) =>
  (await site.json('--offline', 'latest')).heads.map(({ name }) => name).sort();

test('a split network reunites by itself, and both sides show as a fork', async () => {
  const net = new Internet();
  const [alice, bob, a, b, c] = [1, 2, 3, 4, 5].map(() => net.site());
  const [project, { key }] = await Promise.all([found(alice), bob.json('whoami')]);
  await Promise.all([a, b, c].map((site) => startHost(site, project)));
  for (const site of [alice, bob]) site.env.PAST_TIMEOUT = '2';
  await Promise.all([alice.upd('start'), bob.upd('start')]);
  await alice.past('member', 'add', 'bob', key);
  for (const { host } of [a, b, c]) await alice.past('host', 'add', host);
  await bob.past('checkout', (await alice.json('url')).url, '.');

  /** What one host alone tells a newcomer, who checks each log-head's signature. */
  const heldBy = async (host) => {
    const stranger = net.site();
    stranger.env.PAST_TIMEOUT = '2';
    net.split(
      [stranger],
      [a, b, c].filter((other) => other !== host),
    );
    await stranger.past('checkout', `past://${host.address}/${project}`, '.', '-r', 'alice:1');
    const { versions } = await stranger.json('--offline', 'log', '--all');
    return versions.map(({ name }) => name).sort();
  };

  net.split([alice, a, b], [bob, c]);
  const [ours, theirs] = await Promise.all([
    alice.commit({ 'alice.txt': 'from the larger side\n' }),
    bob.commit({ 'bob.txt': 'from the smaller side\n' }),
  ]);
  expect([ours.published, theirs.published]).toEqual([true, false]);
  const [larger, smaller] = await Promise.all([heldBy(a), heldBy(c)]);
  expect(larger).toEqual(['alice:1', 'alice:2']);
  expect(smaller).toEqual(['alice:1', 'bob:1']);

  // From here on, nobody types a command that uses the network.
  net.heal();
  for (const site of [alice, bob]) {
    await eventually('the fork to show', async () => (await heads(site)).length === 2);
    expect(await heads(site)).toEqual(['alice:2', 'bob:1']);
  }
  await eventually('the outbox to empty', async () => (await bob.json('status')).unpublished === 0);

  // Each side held an older log-head of the other's member, and neither put it back.
  const after = await Promise.all([a, b, c].map(heldBy));
  expect(after).toEqual(Array(3).fill(['alice:1', 'alice:2', 'bob:1']));
  expect(net.strayBytes()).toBe(0);
});
