// What everything above the `Network` interface relies on. Each implementation must pass all of it.

import { randomBytes } from 'node:crypto';
import { Server } from 'node:net';
import { describe, expect, test, vi } from 'vitest';
import { Unreachable } from '../../src/transport/network.ts';
import { encode } from '../../src/format/codec.ts';
import { LIMITS } from '../../src/format/limits.ts';
import { METHOD_NAMES, noticeCodec } from '../../src/format/messages.ts';
import { eventually } from '../support/machines.ts';
import { MemoryNetwork } from '../support/memory-network.ts';
import { noise } from '../support/noise.ts';
import {
  bytes,
  deadContact,
  EchoService,
  loopback,
  newIdentity,
  onlyTcp,
  PATIENT,
  realCaller,
  realHost,
  text,
} from './networks.ts';

const BRIEF = { silenceMs: 400, totalMs: 60_000 };

function inMemory() {
  const memory = new MemoryNetwork();
  return {
    caller() {
      const { key } = newIdentity();
      return { key, network: memory.endpoint(key) };
    },
    async host() {
      const [{ key }, service, port] = [newIdentity(), new EchoService(), 1 + memory.hosts.size];
      memory.hosts.set(key, { port, service });
      const [stop, restart] = [() => memory.down.add(key), () => memory.down.delete(key)];
      return { host: { key, contact: loopback(port) }, service, stop, restart };
    },
  };
}

/** `open` starts a host, which takes one transport only; `front` gives the address to dial. */
function real(open, front) {
  return () => ({
    caller: realCaller,
    async host() {
      const { identity, service, contact, listener } = await open({});
      const host = { key: identity.key, contact: await front(contact) };
      const restart = () => open({ identity, service, port: contact.port });
      return { host, service, stop: () => listener.close(), restart };
    },
  });
}

async function hostWithoutTcp(options) {
  const listening = vi.spyOn(Server.prototype, 'listen');
  const host = await realHost(options);
  for (const server of listening.mock.contexts) server.close();
  listening.mockRestore();
  return host;
}

describe.each([
  ['the memory network', inMemory],
  ['TCP', real(realHost, async (contact) => (await onlyTcp(contact)).contact)],
  ['UDP', real(hostWithoutTcp, (contact) => contact)],
])('%s', (_, make) => {
  async function pair() {
    const world = make();
    const [caller, far] = [world.caller(), await world.host()];
    const send = (data, deadline = PATIENT, method = 'news') =>
      caller.network.request(far.host, method, data, deadline);
    return { world, ...caller, ...far, send };
  }

  test('tells the key at an address', async () => {
    const { network, host, send } = await pair();
    expect(await network.identify(host.contact, PATIENT.silenceMs)).toBe(host.key);
    expect(text(await send(bytes('after')))).toBe('after');
  });

  test("delivers each method once, with the caller's key", async () => {
    const { key, service, send } = await pair();
    for (const method of METHOD_NAMES) {
      expect(text(await send(bytes(method), PATIENT, method))).toBe(method);
    }
    const seen = service.requests.map(({ caller, method }) => [caller.key, method]);
    expect(seen).toEqual(METHOD_NAMES.map((method) => [key, method]));
    expect(new Set(service.requests.map(({ caller }) => caller)).size).toBe(1);
  });

  test('carries messages from empty to the largest', async () => {
    const { send } = await pair();
    for (const data of [Buffer.alloc(0), noise(70_000), randomBytes(LIMITS.messageBytes)]) {
      expect(Buffer.compare(await send(data), data)).toBe(0);
    }
  });

  test('matches replies to requests, whatever order they end in', async () => {
    const { service, send } = await pair();
    let release;
    const held = new Promise((resolve) => (release = resolve));
    service.answer = async (data) => (text(data) === 'slow' ? held.then(() => data) : data);
    const slow = send(bytes('slow'));
    const words = Array.from({ length: 200 }, (_, n) => `word ${n}`);
    const replies = await Promise.all(words.map((word) => send(bytes(word))));
    expect(replies.map(text)).toEqual(words);
    release();
    expect(text(await slow)).toBe('slow');
  });

  test('waits for a host that is alive but slow', async () => {
    const { service, send } = await pair();
    await send(bytes('connect'));
    service.answer = (data) => new Promise((resolve) => setTimeout(resolve, 1500, data));
    expect(text(await send(bytes('late'), { ...PATIENT, silenceMs: 1200 }))).toBe('late');
    expect(service.requests).toHaveLength(2);
  });

  test('passes a notice to that caller alone', async () => {
    const { world, network, host, service, send } = await pair();
    const other = world.caller().network;
    const [heard, overheard, project] = [[], [], 'ab'.repeat(32)];
    network.onNotice((id) => heard.push(id));
    other.onNotice((id) => overheard.push(id));
    await send(bytes('watch'));
    await other.request(host, 'news', bytes('hello'), PATIENT);
    service.requests[0].caller.notify(encode(noticeCodec, project));
    await eventually('the notice', () => heard.length > 0);
    await other.request(host, 'news', bytes('again'), PATIENT);
    expect([heard, overheard]).toEqual([[project], []]);
  });

  test('gives nothing to a host with another key', async () => {
    const { network, host, service } = await pair();
    const wanted = { ...host, key: newIdentity().key };
    await expect(network.request(wanted, 'news', bytes('x'), BRIEF)).rejects.toThrow(Unreachable);
    expect(service.requests).toEqual([]);
  });

  test('finds no key where there is no host', async () => {
    const { network } = make().caller();
    await expect(network.identify(await deadContact(), 400)).rejects.toThrow(Unreachable);
  });

  test('fails while a host is away, and reaches it when it is back', async () => {
    const { send, stop, restart } = await pair();
    await send(bytes('before'));
    await stop();
    await expect(send(bytes('during'), BRIEF)).rejects.toThrow(Unreachable);
    await restart();
    expect(text(await send(bytes('after')))).toBe('after');
  });
});
