import { Client as RelayClient } from 'blind-relay';
import { describe, expect, onTestFinished, test } from 'vitest';
import { PastError } from '../../src/system/past-error.ts';
import { clientNode } from '../../src/transport/engine.ts';
import { proposeHandshake } from '../../src/transport/secure-socket.ts';
import { openRpc } from '../../src/transport/open-rpc.ts';
import { readFrame, readGreeting, writeFrame } from '../../src/transport/tcp-frames.ts';
import { decode, encode, Malformed } from '../../src/format/codec.ts';
import { LIMITS } from '../../src/format/limits.ts';
import * as link from '../../src/format/link-messages.ts';
import { eventually } from '../support/machines.ts';
import { noise } from '../support/noise.ts';
import { bytes, newIdentity, PATIENT, realCaller, realHost, tcpTo } from './networks.ts';

const MIB = 2 ** 20;
const NEVER_MS = 600_000;

/** A caller with none of the product's manners. */
async function rawCaller({ key, contact }) {
  const socket = tcpTo(contact);
  const greeted = async () => void (await readGreeting(socket));
  const { stream } = await proposeHandshake(socket, newIdentity(), key, null, greeted);
  const rpc = openRpc(stream);
  const send = (data) => rpc.request('news', data).catch(() => null);
  await send(bytes('hello'));
  return { socket, stream, send, closed: new Promise((resolve) => stream.on('close', resolve)) };
}

const dropped = (socket) => new Promise((resolve) => socket.resume().on('close', resolve));

async function settled(count: () => number) {
  for (let last = -1; last !== count();) {
    last = count();
    await new Promise((resolve) => setTimeout(resolve, 300));
  }
  return count();
}

describe('before a key is proved', () => {
  test.each([
    ['a web request', (socket) => socket.write('GET / HTTP/1.1\r\n\r\n')],
    ['the length of a frame that is too large', (socket) => socket.write(Buffer.from([1, 64, 0]))],
    [
      'a handshake for no key',
      (socket) => writeFrame(socket, link.openingCodec, { type: 'handshake', noise: noise(200) }),
    ],
    [
      'a call for a host that is not there',
      (socket) => writeFrame(socket, link.openingCodec, { type: 'call', key: newIdentity().key }),
    ],
    [
      'an answer to no call',
      (socket) => writeFrame(socket, link.openingCodec, { type: 'answer', token: '00'.repeat(16) }),
    ],
  ])('%s is dropped at once', async (_, send) => {
    const { host } = await realHost({ limits: { openingMs: NEVER_MS } });
    const socket = tcpTo(host.contact);
    send(socket);
    await dropped(socket);
    expect(await realCaller().say(host, 'still serving')).toBe('still serving');
  });

  test('a silent socket is dropped when its time is up', async () => {
    const { contact } = await realHost({ limits: { openingMs: 50 } });
    const socket = tcpTo(contact);
    await dropped(socket);
    expect(socket.destroyed).toBe(true);
  });

  test('mutated messages are refused, or read, and never crash a decoder', () => {
    const key = newIdentity().key;
    const samples = [
      [link.greetingCodec, { key, full: false }],
      [link.openingCodec, { type: 'call', key }],
      [link.proposalCodec, { time: 1e12, first: { method: 'news', data: noise(8) } }],
      [link.addressCodec, { address: 'host.example', port: 4780 }],
      [link.STAND_BY.request, [key]],
      [link.HOLDERS.reply, [key]],
    ];
    let refused = 0;
    for (const [codec, value] of samples) {
      for (let seed = 0; seed < 300; seed++) {
        const [data, [at, byte]] = [Buffer.from(encode(codec, value)), noise(2, seed)];
        data[at % data.length] = byte;
        try {
          decode(codec, data);
        } catch (error) {
          expect(error instanceof Malformed || error instanceof PastError).toBe(true);
          refused++;
        }
      }
    }
    expect(refused).toBeGreaterThan(300);
  });
});

describe('connections', () => {
  test.each(['connections', 'connectionsFromOneAddress'])(
    'past the limit on %s, a caller is told so, until one has gone',
    async (limit) => {
      const { host } = await realHost({ limits: { [limit]: 2, idleMs: NEVER_MS } });
      const [first] = [await rawCaller(host), await rawCaller(host)];
      await expect(readGreeting(tcpTo(host.contact))).rejects.toThrow('too many connections');
      // The wait is long enough for UDP to be tried as well.
      const third = realCaller().say(host, 'x', { ...PATIENT, silenceMs: 1200 });
      await expect(third).rejects.toThrow('too many connections');

      first.stream.destroy();
      const { say } = realCaller();
      await eventually('room', () => say(host, 'in').catch(() => false));
    },
  );

  test('a full host drops its idlest connection for a new one', async () => {
    const { host } = await realHost({ limits: { connections: 2, idleMs: 0 } });
    const [idle, active] = [await rawCaller(host), await rawCaller(host)];
    await active.send(bytes('recent'));
    const socket = tcpTo(host.contact);
    expect(await readFrame(socket, link.greetingCodec)).toMatchObject({ full: false });
    await idle.closed;
    expect(String(await active.send(bytes('kept')))).toBe('kept');
  });

  test('one connection cannot have any number of calls relayed', async () => {
    const { host } = await realHost();
    const { dht } = await clientNode(newIdentity(), true);
    onTestFinished(() => dht.destroy({ force: true }));
    const relayAddresses = [{ host: host.contact.address, port: host.contact.port }];
    const stream = dht.connect(Buffer.from(host.key, 'hex'), {
      relayAddresses,
      localConnection: false,
    });
    const closed = new Promise((resolve) => stream.on('error', () => {}).on('close', resolve));
    expect(await stream.opened).toBe(true);
    const client = RelayClient.from(stream, { id: stream.publicKey });
    for (let n = 0; n < 20; n++) {
      client
        .pair(true, noise(32, n), { id: n })
        .on('error', () => {})
        .resume();
    }
    await closed;
  });

  test('the service hears when a caller has gone', async () => {
    const { host, service } = await realHost();
    const { network, say, key } = realCaller();
    await say(host, 'hello');
    await network.close();
    await eventually('the word', () => service.gone.includes(key));
  });
});

describe('memory', () => {
  test('a request past the largest size is not sent, and not taken', async () => {
    const { host, service } = await realHost();
    const large = Buffer.alloc(LIMITS.messageBytes + 1);
    const polite = realCaller().network.request(host, 'news', large, PATIENT);
    await expect(polite).rejects.toThrow('too large');
    const rude = await rawCaller(host);
    expect(await rude.send(large)).toBe(null);
    await rude.closed;
    expect(service.requests).toHaveLength(1);
  });

  test('a flood of requests is left unread, and then answered in full', async () => {
    const { host, service } = await realHost();
    const { socket, send } = await rawCaller(host);
    let release;
    const held = new Promise((resolve) => (release = resolve));
    service.answer = () => held.then(() => bytes('done'));
    const data = Buffer.alloc(MIB / 2);
    const replies = Promise.all(Array.from({ length: 120 }, () => send(data)));
    await eventually('work to start', () => service.requests.length > 16);
    expect(await settled(() => socket.bytesWritten)).toBeLessThan(40 * MIB);
    expect(service.requests).toHaveLength(1 + 16);
    release();
    expect((await replies).map(String)).toEqual(Array(120).fill('done'));
  });

  test('a caller that reads no replies gets few of them made, and is dropped', async () => {
    const { host, service } = await realHost({ limits: { stalledMs: 100 } });
    const { stream, send } = await rawCaller(host);
    const reply = Buffer.alloc(16 * 1024);
    let drained;
    service.answer = (_, caller) => ((drained = caller.drained()), reply);
    stream.pause();
    for (let n = 0; n < 5000; n++) void send(bytes('more'));
    await eventually('the caller to be dropped', () => service.gone.length > 0);
    await drained;
    // The system's socket buffers take the first few megabytes.
    expect(service.requests.length).toBeLessThan(2500);
  });

  test('when callers hold too much between them, the largest holder is dropped', async () => {
    const { host, service } = await realHost({ limits: { heldBytes: 4 * MIB } });
    const [small, large] = [await rawCaller(host), await rawCaller(host)];
    let release;
    const held = new Promise((resolve) => (release = resolve));
    service.answer = () => held.then(() => bytes('done'));
    const kept = small.send(Buffer.alloc(MIB));
    void large.send(Buffer.alloc(8 * MIB));
    await large.closed;
    release();
    expect(String(await kept)).toBe('done');
  });

  test('a busy host still works on two requests for each caller', async () => {
    const { host, service } = await realHost({ limits: { working: 16 } });
    const [greedy, late] = [await rawCaller(host), await rawCaller(host)];
    service.answer = () => new Promise(() => {});
    for (let n = 0; n < 30; n++) void greedy.send(bytes('first'));
    await eventually('the host to be busy', () => service.requests.length >= 2 + 16);
    for (let n = 0; n < 30; n++) void late.send(bytes('second'));
    await eventually('the late caller', () => service.requests.length >= 2 + 16 + 2);
    expect(await settled(() => service.requests.length)).toBe(2 + 16 + 2);
  });
});
