import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { Dialler } from '../../src/transport/dialler.ts';
import { ReplayGuard } from '../../src/transport/replay-guard.ts';
import { readFrame, writeFrame } from '../../src/transport/tcp-frames.ts';
import { integer, list } from '../../src/format/codec.ts';
import { greetingCodec, openingCodec } from '../../src/format/link-messages.ts';
import {
  bytes,
  deadContact,
  newIdentity,
  onlyTcp,
  PATIENT,
  realCaller,
  realHost,
  tcpServer,
  tcpTo,
  text,
} from './networks.ts';

/** A port that passes on the first thing that a caller sends, and nothing after it. */
function oneFlightOnly(contact) {
  return tcpServer((near) => {
    const far = tcpTo(contact);
    near.once('data', (data) => far.write(data));
    far.pipe(near);
  });
}

describe('round trips', () => {
  test('the first request is answered from what a caller sends first', async () => {
    const { host } = await realHost();
    const { contact } = await oneFlightOnly(host.contact);
    expect(await realCaller().say({ ...host, contact }, 'hello')).toBe('hello');
  });

  test('so is a request that follows asking for the key', async () => {
    const { contact } = await oneFlightOnly((await realHost()).contact);
    const { network, say } = realCaller();
    const key = await network.identify(contact, PATIENT.silenceMs);
    expect(await say({ key, contact }, 'hello')).toBe('hello');
  });

  test('a caller whose clock is wrong is answered all the same, once', async () => {
    const { host, service } = await realHost();
    const { contact } = await onlyTcp(host.contact);
    vi.useFakeTimers({ toFake: ['Date'], now: 0 });
    onTestFinished(() => vi.useRealTimers());
    expect(await realCaller().say({ ...host, contact }, 'hello')).toBe('hello');
    expect(service.requests).toHaveLength(1);
  });
});

describe('a caller that stalls while it asks for the key', () => {
  test('does not blame the host for the time', async () => {
    const { host } = await realHost();
    const asking = realCaller().network.identify(host.contact, 3000);
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 3100);
    expect(await asking).toBe(host.key);
  });

  test('dials again if the host has hung up by then', async () => {
    const { host } = await realHost();
    let calls = 0;
    const { contact } = await tcpServer((near) => {
      if (calls++ > 0) return void near.pipe(tcpTo(host.contact)).pipe(near);
      writeFrame(near, greetingCodec, { key: host.key, full: false });
      near.once('data', () => near.destroy());
    });
    const { network, say } = realCaller();
    const key = await network.identify(contact, PATIENT.silenceMs);
    expect(await say({ key, contact }, 'hello')).toBe('hello');
  });
});

describe('someone on the path', () => {
  test("sees neither the messages nor the caller's key", async () => {
    const { host } = await realHost();
    const { contact, sent, got } = await onlyTcp(host.contact);
    const { say, key } = realCaller();
    await say({ ...host, contact }, 'a secret in the handshake');
    await say({ ...host, contact }, 'a secret after it');
    const wire = Buffer.concat([...sent, ...got]);
    expect(wire.includes(Buffer.from(host.key, 'hex'))).toBe(true);
    expect(wire.includes('secret')).toBe(false);
    expect(wire.includes(Buffer.from(key, 'hex'))).toBe(false);
  });

  test('cannot have a request run again by repeating the handshake', async () => {
    const { host, service } = await realHost();
    const { contact, sent } = await onlyTcp(host.contact);
    const { say } = realCaller();
    await say({ ...host, contact }, 'once');

    const again = tcpTo(host.contact);
    again.write(sent[0]);
    await readFrame(again, greetingCodec);
    expect((await readFrame(again, openingCodec)).type).toBe('handshake');
    await say({ ...host, contact }, 'later');
    expect(service.requests.map(({ data }) => text(data))).toEqual(['once', 'later']);
  });

  test('cannot pass for a host by claiming its key', async () => {
    const [other, { key }] = [await realHost(), newIdentity()];
    const { contact } = await tcpServer(async (near) => {
      const far = tcpTo(other.contact);
      await readFrame(far, greetingCodec);
      writeFrame(near, greetingCodec, { key, full: false });
      near.pipe(far).pipe(near);
    });
    const { network, say } = realCaller();
    expect(await network.identify(contact, PATIENT.silenceMs)).toBe(key);
    await expect(say({ key, contact }, 'x', { ...PATIENT, silenceMs: 500 })).rejects.toThrow();
    expect(other.service.requests).toEqual([]);
    expect(network.book.addressOf(key)).toBeUndefined();
  });
});

test('a replay guard takes each recent handshake once, and none from before it began', () => {
  const guard = new ReplayGuard(1_000_000);
  expect(guard.isFresh('before', 999_999, 1_000_001)).toBe(false);
  expect(guard.isFresh('a', 1_100_000, 1_050_000)).toBe(true);
  for (const now of [1_050_000, 1_160_000, 1_170_001, 2_000_000]) {
    expect(guard.isFresh('a', 1_100_000, now)).toBe(false);
  }
  expect(guard.isFresh('future', 2_060_001, 2_000_000)).toBe(false);
  expect(guard.isFresh('b', 2_000_000, 2_000_000)).toBe(true);
});

test.each([
  ['another program is using that port', (socket) => socket.write('SSH-2.0-OpenSSH\r\n')],
  ['it runs a newer release', (socket) => writeFrame(socket, list(integer()), [2, 0])],
  [
    'another host is at its address',
    (socket) => writeFrame(socket, greetingCodec, { key: newIdentity().key, full: false }),
  ],
])('a caller learns that %s', async (why, greet) => {
  const { contact } = await tcpServer(greet);
  const { network } = realCaller();
  const host = { key: newIdentity().key, contact };
  const request = network.request(host, 'news', bytes('x'), { ...PATIENT, silenceMs: 1000 });
  await expect(request).rejects.toThrow(why);
});

test('a stranger at an address from a card is not said to be at the listed one', async () => {
  const [{ contact: taken }, listed] = [await realHost(), await deadContact()];
  const { identity, network } = realCaller();
  const lookUp = () => ({ card: undefined, contacts: [taken], isSelfStopped: false });
  const dialler = new Dialler(identity, network.book, { lookUp });
  onTestFinished(() => dialler.close());
  const [, byCard] = dialler.routesTo({ key: newIdentity().key, contact: listed });
  await expect(byCard(new AbortController().signal, () => null)).rejects.toThrow(/^no answer$/);
});
