import { expect, test } from 'vitest';
import { HostCalls } from '../../src/replication/host-calls.ts';
import { Laptops } from '../support/laptops.ts';
import { noise } from '../support/noise.ts';

async function hostAway(...flags: string[]) {
  const { team, alice, others } = await Laptops.of(
    { 'a.txt': 'a\n' },
    ['bob', 'carol', 'dave'],
    ...flags,
  );
  for (const one of others) await one.past('sync');
  team.closeLid(alice);
  const [bob, carol, dave] = others;
  return { team, alice, bob, carol, dave };
}

test.each([[[]], [['--private']]])(
  'members exchange with the host away, which then catches up %j',
  async (flags) => {
    const { team, alice, bob, carol } = await hostAway(...flags);
    bob.write({ 'big.bin': noise(1_500_000) });
    const { out, err } = await bob.past('commit', '-A', '-m', 'Big');
    expect(out).toContain('not published');
    expect(err).toMatch(/by way of carol and dave: alice's computer/);
    expect(await bob.json('status')).toMatchObject({
      unpublished: 1,
      sharedWith: ['carol', 'dave'],
    });
    expect((await bob.past('status')).out).toContain('carol and dave have it already.');

    carol.write({ 'c.txt': '' });
    expect((await carol.attempt('commit', '-A', '-m', 'C')).error.code).toBe('out-of-date');
    await carol.past('update');
    await carol.past('commit', '-A', '-m', 'C');
    team.closeLid(bob);
    team.openLid(alice);
    await carol.past('sync');
    expect(await alice.json('update')).toMatchObject({
      forked: false,
      version: { name: 'carol:1' },
    });
    expect(alice.tree()).toEqual(carol.tree());
  },
);

test('work passes through a member to one whom its writer cannot reach', async () => {
  const { team, bob, carol, dave } = await hostAway();
  team.network.cut.add(`${bob.home.identity.key} ${dave.home.identity.key}`);
  await bob.commit({ 'b.bin': noise(100_000) });
  expect((await bob.json('status')).sharedWith).toEqual(['carol']);
  await dave.past('update');
  expect(dave.tree()).toEqual(bob.tree());
  expect((await carol.json('status')).unpublished).toBe(0);
});

test.each([
  ['with no host', () => {}],
  [
    'when only one of them reaches the host',
    ({ team, alice, carol }) => {
      team.openLid(alice);
      team.network.cut.add(`${carol.home.identity.key} ${alice.home.identity.key}`);
    },
  ],
])('two who commit at the same moment do not fork, %s', async (_, arrange) => {
  const setting = await hostAway();
  const { bob, carol } = setting;
  arrange(setting);
  for (let round = 0; round < 5; round++) {
    for (const one of [bob, carol]) one.write({ [one.name]: `${round}` });
    const outcomes = await Promise.all(
      [bob, carol].map((one) => one.attempt('commit', '-A', '-m', 'Race')),
    );
    expect(outcomes.map(({ error }) => error?.code).sort()).toEqual(['out-of-date', undefined]);
    for (const one of [bob, carol]) expect((await one.json('update')).forked).toBe(false);
  }
});

test('a member serves only members, and tells a stranger nothing of what it has', async () => {
  const { team, bob } = await hostAway();
  const stranger = await team.laptop('stranger');
  const peer = { key: bob.home.identity.key, contact: null, isMember: true };
  const news = { roster: null, known: [], budget: 1000, lease: null, watch: false };
  const refusals = [];
  for (const project of [team.projectId, 'ab'.repeat(32)]) {
    const calls = new HostCalls(stranger.world, await stranger.home.network(), project, 1000);
    refusals.push(await calls.ask(peer, 'news', news).catch(String));
    refusals.push(await calls.ask(peer, 'getBlock', 'cd'.repeat(32)).catch(String));
  }
  expect(new Set(refusals)).toEqual(new Set(['Error: it answers only members']));
});

test('a new address reaches members through others, and only its own computer can sign one', async () => {
  const { team, bob, carol, dave } = await hostAway();
  const [bobs, daves] = await Promise.all(
    [bob, dave].map(async ({ home }) => (await home.network()).cards!),
  );
  const { key } = bob.home.identity;
  const old = daves.of(key)!;
  const addresses = [{ address: '192.0.2.9', port: 1 }];
  bobs.announce({ ...old, addresses });
  team.network.cut.add(`${key} ${dave.home.identity.key}`);
  await bob.past('sync');
  await dave.past('sync');
  expect(daves.of(key)!.addresses).toEqual(addresses);

  const forged = Buffer.from(daves.of(key)!.bytes);
  const serial = Buffer.alloc(8);
  serial.writeBigUInt64BE(BigInt(daves.of(key)!.serial));
  forged[forged.indexOf(serial) + 2] = 0xff;
  daves.learn([old.bytes, forged], carol.project.roster);
  expect(daves.of(key)).toMatchObject({ addresses, serial: bobs.of(key)!.serial });
});
