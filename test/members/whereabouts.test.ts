// What commands say of where the other computers are, and of why one cannot be reached.

import { expect, test } from 'vitest';
import { formatKey } from '../../src/format/text-forms.ts';
import { explainSilence } from '../../src/operations/members/explain-silence.ts';
import { scopeOf } from '../../src/transport/address-scope.ts';
import { Laptops, listening } from '../support/laptops.ts';

const FILES = { 'a.txt': 'a\n' };
/** From a range that is kept for examples, so it is no address of the computer that runs this. */
const GONE = { address: '192.0.2.7', port: 4780 };

async function troubles(desk, ...flags: string[]) {
  const { findings } = await desk.attempt('doctor', ...flags);
  const bad = findings.filter(({ area, level }) => level !== 'ok' && area !== 'install');
  return bad.map((one) => `${one.level} ${one.area}: ${one.message} | ${one.hint}`);
}

test('peers lists each computer under its person, and says why one is out of reach', async () => {
  const { team, alice, others } = await Laptops.of(FILES, ['bob', 'carol']);
  const [bob, carol] = others;
  await (await team.joined('desk', bob, '--device', 'desk')).past('sync');
  await alice.past('member', 'add', 'ci', (await team.computer('ci')).key);
  team.closeLid(carol);

  expect((await bob.json('peers')).peers).toMatchObject([
    { name: 'alice', host: true, reachable: true, via: 'address', problem: null },
    { name: 'bob@desk', member: 'bob', reachable: true },
    { name: 'carol', reachable: false, via: null, hint: expect.stringContaining('awake') },
    { name: 'ci', reachable: false, addresses: [], hint: expect.stringContaining('upd start') },
  ]);
  expect((await bob.past('peers')).out).toMatch(/^alice \(host\) +in reach[^]*carol +out of reach/);
  expect((await bob.json('peers', '--offline')).peers[0]).toMatchObject({ reachable: null });
  expect(await troubles(bob)).toEqual([expect.stringMatching(/^warning peers: carol is out of/)]);
  expect((await alice.past('member', 'list')).out).toContain('(on bob and bob@desk)');
});

test('a roaming host goes by its member, and its URL comes from its card', async () => {
  const { team, alice, others } = await Laptops.of(FILES, ['bob']);
  const [bob] = others;
  const { url } = await bob.json('url');
  expect(url).toMatch(/^past:\/\/127.0.0.1:6001\//);
  const stranger = await team.computer('stranger');
  await stranger.past('checkout', url, '.');
  expect(stranger.tree()).toEqual(FILES);
  expect((await bob.past('host', 'list')).out).toContain(
    "(alice's computer, at 127.0.0.1:6001) up",
  );

  team.closeLid(alice);
  expect((await bob.past('url')).err).toMatch(/this URL does not work now: alice's computer/);
  expect(await troubles(bob)).toEqual([
    expect.stringMatching(/^fault hosts: alice's computer is out of reach.*awake/),
  ]);
  expect((await alice.json('host', 'remove', 'alice')).hosts).toEqual([]);
});

test('an address that a host has left is vouched for by nobody, with or without upd', async () => {
  const team = new Laptops();
  const alice = await listening(await team.found(FILES));
  const bob = await team.joined('bob', alice, 'bob');
  const { key } = alice.home.identity;
  await alice.past('host', 'add', `${formatKey(key)}@192.0.2.7:4780`, '--offline');
  await alice.past('sync');
  await bob.past('sync');
  alice.home.hostAddress = () => GONE;

  for (const one of [alice, bob]) {
    const { out, err } = await one.past('url');
    expect(out).toMatch(/^past:\/\/127.0.0.1:6001\//);
    expect(err).toContain("alice's computer is no longer at 192.0.2.7:4780");
    expect((await one.past('doctor')).out).not.toContain('4780 is up');
    expect(await troubles(one)).toEqual([expect.stringMatching(/no longer there.*--roaming/)]);
    expect((await one.json('host', 'list')).hosts).toMatchObject([{ moved: true }]);
  }

  // The card was signed before the move, and no daemon has signed another.
  const cards = (await alice.home.network()).cards!;
  cards.announce({ addresses: [GONE], host: GONE, internet: false, relayed: false });
  alice.home.daemon = undefined;
  expect((await alice.attempt('url', '--offline')).error.hint).toContain('upd start');
  expect(await troubles(alice, '--offline')).toContainEqual(
    expect.stringMatching(/no longer there/),
  );
  expect((await alice.past('status')).err).toContain('upd start');
});

test('someone who is only invited is not removed, but told how to revoke', async () => {
  const { alice } = await Laptops.of(FILES, ['bob']);
  await alice.past('invite', 'carol');
  expect((await alice.attempt('member', 'remove', 'carol')).error.hint).toContain('--revoke carol');
});

test.each([
  ['10.1.0.2', false, false, /on this network.*firewall lets in TCP port 4779.*past sync URL/],
  ['10.2.0.2', false, false, /another network.*--internet` on both computers.*host add/],
  ['10.2.0.2', true, false, /--internet` here/],
  ['10.2.0.2', false, true, /--internet` there/],
  ['10.2.0.2', true, true, /both computers use the public DHT.*host add.*bundle/],
  ['127.0.0.1', false, false, /only for its own computer.*--lan/],
])('silence at %s, with the DHT there %s and here %s', (address, there, here, expected) => {
  const card = { addresses: [{ address, port: 4779 }], internet: there };
  const isNear = (one: string) => one.startsWith('10.1.');
  const { problem, hint } = explainSilence(
    'the cause',
    card,
    { lan: true, internet: here },
    isNear,
  );
  expect(`${problem} | ${hint}`).toMatch(new RegExp(`^the cause.*${expected.source}`));
});

test.each([
  ['computer', ['127.0.0.1', 'localhost']],
  ['lan', ['127.0.0.1', '192.168.1.4', '172.31.0.1', 'fd00::2', 'desk.local', 'desk']],
  ['anywhere', ['10.0.0.2', '172.32.0.1']],
  ['anywhere', ['2001:db8::2']],
  ['anywhere', ['host.example.org']],
])('the scope is %s for %j', (scope, addresses) => {
  expect(scopeOf(addresses.map((address) => ({ address, port: 1 })))).toBe(scope);
});
