import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { DEFAULT_PATIENCE_SECONDS } from '../../src/system/settings.ts';
import { Connection } from '../../src/transport/connection.ts';
import { ContactBook } from '../../src/transport/contact-book.ts';
import { realWorld } from '../../src/store/real-world.ts';
import { eventually } from '../support/machines.ts';
import { scratch } from '../support/scratch.ts';
import {
  bytes,
  deadContact,
  hiddenHost,
  loopback,
  newIdentity,
  onlyTcp,
  PATIENT,
  realCaller,
  realHost,
  tcpServer,
  tcpTo,
} from './networks.ts';

const PROJECT = 'ab'.repeat(32);
const BRIEF = { ...PATIENT, silenceMs: 3000 };

async function holders(network, via, project) {
  const keys = new Set();
  await network.findHosts(project, via, 1000, (key) => keys.add(key));
  return [...keys];
}

describe('a host that has moved', () => {
  test('is found by its key through another host, and its new address is saved', async () => {
    const [other, moved] = [await realHost(), await realHost()];
    const listed = { key: moved.host.key, contact: await deadContact() };
    await moved.listener.meet([other.contact], []);

    const first = realCaller();
    await first.say(other.host, 'hello');
    await eventually('the host', () => first.say(listed, 'found', BRIEF).catch(() => false));
    await first.network.close();

    // No address that the caller was ever given works any more.
    await other.listener.close();
    expect(await realCaller(first.identity, first.home).say(listed, 'saved')).toBe('saved');
  });

  test('is reached under a name', async () => {
    const { host } = await realHost();
    const contact = { ...host.contact, address: 'localhost' };
    expect(await realCaller().say({ ...host, contact }, 'named')).toBe('named');
  });
});

describe('a host behind NAT', () => {
  test('is reached through the DHT, which also knows its projects', async () => {
    const [node, other, hidden] = [await realHost(), await realHost(), hiddenHost()];
    await other.listener.meet([node.contact], []);
    await hidden.listener.meet([node.contact], [PROJECT]);
    const { network, say, key } = realCaller();
    await network.book.join([other.contact]);

    // It stands by at the first node only, which this caller has never heard of.
    await eventually('the host', () => say(hidden.host, 'hello', BRIEF).catch(() => false));
    expect(hidden.service.requests.at(-1).caller.key).toBe(key);
    await eventually('its announcement', async () =>
      (await holders(network, other.host, PROJECT)).includes(hidden.host.key),
    );
    expect(await holders(network, other.host, 'cd'.repeat(32))).toEqual([]);
  });

  test('is relayed over TCP, in ciphertext, and again after the relay has restarted', async () => {
    const [relay, hidden] = [await realHost(), hiddenHost()];
    const { contact, sent, got } = await onlyTcp(relay.contact);
    const { network, say } = realCaller();
    await network.book.join([contact]);
    const via = { ...relay.host, contact };
    const standBy = () => {
      void hidden.listener.meet([contact], [PROJECT]);
      return eventually('it to stand by', async () => (await holders(network, via, PROJECT))[0]);
    };
    expect(await standBy()).toBe(hidden.host.key);
    expect(await say(hidden.host, 'a secret')).toBe('a secret');
    expect(Buffer.concat([...sent, ...got]).includes('secret')).toBe(false);
    expect(relay.service.requests).toEqual([]);

    await relay.listener.close();
    await realHost({ identity: relay.identity, port: relay.contact.port });
    expect(await standBy()).toBe(hidden.host.key);
    expect(await say(hidden.host, 'again')).toBe('again');
  });
});

describe('a host that does not answer', () => {
  test('is given up on after one wait, however many routes were tried', async () => {
    vi.useFakeTimers();
    onTestFinished(() => vi.useRealTimers());
    const connection = new Connection(() => {});
    for (let n = 0; n < 3; n++) connection.attempt(() => new Promise(() => {}));
    const failed = vi.fn();
    const silenceMs = 1000 * DEFAULT_PATIENCE_SECONDS;
    connection.request('news', bytes('x'), { silenceMs, totalMs: 60_000 }).catch(failed);
    await vi.advanceTimersByTimeAsync(1900);
    expect(failed).not.toHaveBeenCalled();
    await vi.advanceTimersByTimeAsync(100);
    expect(failed).toHaveBeenCalledOnce();
  });

  test('is given up on in the end, even if it keeps showing life', async () => {
    const { host, service } = await realHost();
    const { say } = realCaller();
    await say(host, 'connect');
    service.answer = () => new Promise(() => {});
    await expect(say(host, 'x', { ...PATIENT, totalMs: 500 })).rejects.toThrow('took too long');
  });

  test('on an old connection is tried on a new one', async () => {
    const { host } = await realHost();
    const links = [];
    const { contact } = await tcpServer((near) => {
      links.push(near);
      near.pipe(tcpTo(host.contact)).pipe(near);
    });
    const { say } = realCaller();
    await say({ ...host, contact }, 'connect');
    links[0].unpipe();
    expect(await say({ ...host, contact }, 'again', BRIEF)).toBe('again');
    expect(links).toHaveLength(2);
  });
});

describe('the contact book', () => {
  const open = (home) => new ContactBook(realWorld.disk, home);
  const [a, b] = [newIdentity().key, newIdentity().key];

  test('keeps the newest address of a key, and the newest key at an address', async () => {
    const home = scratch();
    const book = open(home);
    book.note(a, loopback(1));
    book.note(a, loopback(2));
    book.note(b, loopback(2));
    book.note(a, loopback(3));
    await book.saved();
    expect(open(home).all()).toEqual([loopback(3), loopback(2)]);
    expect(open(home).addressOf(b)).toEqual(loopback(2));
  });

  test('keeps the last nodes that a host knew, until it joins another DHT', async () => {
    const home = scratch();
    const book = open(home);
    book.noteNodes([loopback(1), loopback(2)]);
    book.noteNodes([loopback(3), loopback(2)]);
    book.noteNodes([]);
    await book.saved();
    expect(open(home).nodes).toEqual([loopback(2), loopback(3)]);
    await book.join([loopback(4)]);
    expect(open(home).all()).toEqual([loopback(4)]);
  });

  test('forgets a contact that is no longer joined', async () => {
    const home = scratch();
    const book = open(home);
    await book.join([loopback(1)]);
    book.note(a, loopback(1));
    await book.join([]);
    expect(open(home).all()).toEqual([]);
  });

  test.each(['', '{"format":1', 'null', '{"format":1,"join":["a b/c"],"hosts":7}'])(
    'starts again if its file holds %j',
    async (damaged) => {
      const home = scratch();
      writeFileSync(join(home, 'contacts.json'), damaged);
      const book = open(home);
      book.note(a, loopback(1));
      await book.saved();
      expect(open(home).all()).toEqual([loopback(1)]);
    },
  );

  test("leaves a newer release's file alone", async () => {
    const file = join(scratch(), 'contacts.json');
    writeFileSync(file, '{"format":2}');
    const book = open(join(file, '..'));
    book.note(a, loopback(1));
    await book.saved();
    expect(readFileSync(file, 'utf8')).toBe('{"format":2}');
  });
});
