// Plain hyperdht nodes on loopback stand in for the public DHT.

import createTestnet from 'hyperdht/testnet.js';
import { afterEach, expect, onTestFinished, test, vi } from 'vitest';
import { realWorld } from '../../src/store/real-world.ts';
import { Acceptor } from '../../src/transport/acceptor.ts';
import { Cards } from '../../src/transport/cards.ts';
import { ContactBook } from '../../src/transport/contact-book.ts';
import { DhtNetwork } from '../../src/transport/dht-network.ts';
import { firstContacts } from '../../src/transport/first-contacts.ts';
import { HOST_LIMITS } from '../../src/transport/inbound.ts';
import { changeNetworkSettings } from '../../src/transport/network-settings.ts';
import { Obstructed } from '../../src/transport/obstacles.ts';
import { SearchPauses } from '../../src/transport/search-pauses.ts';
import { eventually } from '../support/machines.ts';
import { scratch } from '../support/scratch.ts';
import { bytes, EchoService, newIdentity, PATIENT, text } from './networks.ts';

const TOPIC = 'ab'.repeat(32);

afterEach(() => void vi.unstubAllEnvs());

/** Gives the number of requests that its nodes have had. */
async function plainDht() {
  const testnet = await createTestnet(6);
  onTestFinished(() => Promise.all(testnet.nodes.map((node) => node.destroy({ force: true }))));
  vi.stubEnv('PAST_BOOTSTRAP', `127.0.0.1:${testnet.bootstrap[0].port}`);
  vi.stubEnv('PAST_LISTEN', '127.0.0.1');
  let requests = 0;
  for (const node of testnet.nodes) {
    node.io.serverSocket.on('message', (_, { port }) => {
      if (!testnet.nodes.some((other) => other.address().port === port)) requests++;
    });
  }
  return () => requests;
}

async function laptop(internet: boolean) {
  const [identity, directory] = [newIdentity(), scratch()];
  await changeNetworkSettings(realWorld.disk, directory, { internet, lan: false });
  const cards = new Cards(realWorld, identity, directory);
  const book = new ContactBook(realWorld.disk, directory);
  const network = new DhtNetwork(identity, book, { directory, cards, isHost: () => false });
  onTestFinished(() => network.close());
  cards.announce({ addresses: [], host: null, internet, relayed: false });
  const acceptor = new Acceptor(identity, new EchoService(), HOST_LIMITS);
  return {
    network,
    host: { key: identity.key, contact: null },
    serve: (...topics: string[]) => network.internet.keepUp(() => acceptor, topics),
    meet: ({ network: other, host }) =>
      cards.learn([other.cards.of(host.key).bytes], { seats: [host], hosts: [] }),
    say: async (host, deadline = PATIENT) =>
      text(await network.request(host, 'news', bytes('hello'), deadline)),
  };
}

test('a code that allows the public DHT finds its inviter there, before the setting is saved', async () => {
  await plainDht();
  const [alice, bob] = [await laptop(true), await laptop(false)];
  await alice.serve(TOPIC);
  const [done, found] = [new AbortController(), []];
  const take = (host) => (found.push(host), done.abort());
  await bob.network.findInviters({ topic: TOPIC, internet: true }, take, done.signal);
  expect(found).toEqual([alice.host]);
  expect(await bob.say(alice.host)).toBe('hello');
  expect(bob.network.via(alice.host.key)).toBe('internet');
});

test('without --internet, no node hears of this computer', async () => {
  const requests = await plainDht();
  const [alice, bob] = [await laptop(true), await laptop(false)];
  bob.meet(alice);
  await bob.serve(TOPIC);
  await bob.network.findInviters(
    { topic: TOPIC, internet: false },
    () => {},
    AbortSignal.timeout(50),
  );
  expect(bob.network.knowsWayTo(alice.host.key)).toBe(false);
  await expect(bob.say(alice.host)).rejects.toThrow('no address');
  expect(requests()).toBe(0);
});

test("the first search outlasts a request's patience, and a member who was absent is reached when it calls", async () => {
  await plainDht();
  const [alice, bob] = [await laptop(true), await laptop(true)];
  alice.meet(bob);
  bob.meet(alice);
  await bob.serve();
  const hasty = { silenceMs: 200, totalMs: 60_000 };
  await expect(bob.say(alice.host, hasty)).rejects.toMatchObject({ obstacle: 'offline' });

  await alice.serve();
  await eventually('a call', () => alice.say(bob.host).catch(() => null));
  await eventually('a call back', () => bob.say(alice.host).catch(() => null));
});

test('however many members are absent, searches for them stay rare, until someone is waiting', () => {
  let now = 0;
  const pauses = new SearchPauses(() => now);
  const keys = Array.from({ length: 50 }, (_, at) => `key ${at}`);
  const searchesUntil = (minutes: number) => {
    let count = 0;
    for (; now < minutes * 60_000; now += 4000) {
      for (const key of keys.filter((one) => pauses.takeTurn(one))) {
        pauses.noteFailure(key, new Obstructed('offline'));
        count++;
      }
    }
    return count;
  };
  expect(searchesUntil(0.5)).toBe(3 * keys.length);
  expect(searchesUntil(60)).toBeLessThanOrEqual(40);
  pauses.hurry();
  expect(searchesUntil(60.2)).toBe(keys.length);
});

test.each(['192.0.2.7', '192.0.2.7:0', '192.0.2.7:49737,', '[2001:db8::7]:49737', ' '])(
  'PAST_BOOTSTRAP=%j is an error, and never stands for the public nodes',
  (PAST_BOOTSTRAP) => {
    expect(() => firstContacts({ PAST_BOOTSTRAP })).toThrow('PAST_BOOTSTRAP is set to');
  },
);
