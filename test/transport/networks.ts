// Real listeners and callers on loopback, inside the test's own process.

import { randomBytes } from 'node:crypto';
import { createSocket } from 'node:dgram';
import { connect, createServer, type Socket } from 'node:net';
import { onTestFinished } from 'vitest';
import { ContactBook } from '../../src/transport/contact-book.ts';
import { DhtNetwork } from '../../src/transport/dht-network.ts';
import { HiddenListener } from '../../src/transport/hidden-listener.ts';
import { listen } from '../../src/transport/listener.ts';
import { HOST_LIMITS } from '../../src/transport/inbound.ts';
import { Identity, newSecret } from '../../src/format/signing.ts';
import { realWorld } from '../../src/store/real-world.ts';
import { scratch } from '../support/scratch.ts';

/** Long enough that a busy machine does not make a live host look dead. */
export const PATIENT = { silenceMs: 30_000, totalMs: 60_000 };

export const newIdentity = () => new Identity(newSecret(randomBytes(32)));
export const loopback = (port: number) => ({ address: '127.0.0.1', port });
export const bytes = (text: string) => Buffer.from(text);
export const text = (data: Uint8Array) => Buffer.from(data).toString();

/** Gives back what it is sent, unless a test sets `answer`. */
export class EchoService {
  readonly requests: { caller; method: string; data: Uint8Array }[] = [];
  readonly gone: string[] = [];
  answer: (data: Uint8Array, caller) => Uint8Array | Promise<Uint8Array> = (data) => data;

  async handle(caller, method, data) {
    this.requests.push({ caller, method, data });
    return this.answer(data, caller);
  }

  disconnected(caller) {
    this.gone.push(caller.key);
  }
}

export function realCaller(identity = newIdentity(), home = scratch()) {
  const network = new DhtNetwork(identity, new ContactBook(realWorld.disk, home));
  onTestFinished(() => network.close());
  const say = async (host, words: string, deadline = PATIENT) =>
    text(await network.request(host, 'news', bytes(words), deadline));
  return { network, identity, key: identity.key, home, say };
}

export async function realHost({
  identity = newIdentity(),
  service = new EchoService(),
  port = 0,
  limits = {},
} = {}) {
  const listener = await listen(identity, loopback(port), service, { ...HOST_LIMITS, ...limits });
  onTestFinished(() => listener.close());
  const { contact } = listener;
  return { identity, service, listener, contact, host: { key: identity.key, contact } };
}

export function hiddenHost() {
  const { identity, network } = realCaller();
  const service = new EchoService();
  const listener = new HiddenListener(identity, service, network, () => {});
  onTestFinished(() => listener.close());
  return { service, listener, host: { key: identity.key, contact: null } };
}

/** A TCP server that is closed, with its sockets, when the test ends. */
export async function tcpServer(accept: (socket: Socket) => void) {
  const sockets = new Set<Socket>();
  const server = createServer((socket) => {
    sockets.add(socket.on('error', () => {}));
    accept(socket);
  });
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
  const dropAll = () => sockets.forEach((socket) => socket.destroy());
  onTestFinished(() => {
    server.close();
    dropAll();
  });
  return { contact: loopback(server.address().port), dropAll };
}

export function tcpTo({ address, port }) {
  const socket = connect(port, address).on('error', () => {});
  onTestFinished(() => void socket.destroy());
  return socket;
}

/** Another port for a host, where only TCP gets through. `sent` has each caller's bytes. */
export async function onlyTcp(contact) {
  const [sent, got] = [[] as Buffer[], [] as Buffer[]];
  const server = await tcpServer((near) => {
    const far = tcpTo(contact);
    near.on('data', (data) => sent.push(data)).on('close', () => far.destroy());
    far.on('data', (data) => got.push(data)).on('close', () => near.destroy());
    near.pipe(far).pipe(near);
  });
  return { ...server, sent, got };
}

export async function udpSocket(port = 0) {
  const socket = createSocket('udp4');
  await new Promise<void>((resolve) => socket.bind(port, '127.0.0.1', resolve));
  onTestFinished(() => void socket.close());
  return socket;
}

/** A port where nothing answers, and which no other test can take meanwhile. */
export async function deadContact() {
  return loopback((await udpSocket()).address().port);
}
