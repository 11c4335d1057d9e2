// The few frames that a TCP socket carries before it is encrypted: a 3-byte length, then CBOR.

import { connect, type Socket } from 'node:net';
import type { PublicKey } from '../core/ids.ts';
import { PastError } from '../system/past-error.ts';
import type { Contact } from '../core/roster.ts';
import { type Codec, decode, encode, Malformed } from '../format/codec.ts';
import { greetingCodec, OPENING_BYTES } from '../format/link-messages.ts';
import { Unreachable } from './network.ts';
import { proxyFor, tunnel } from './proxy.ts';
import { resolveContact } from './resolve-contact.ts';

const LENGTH_BYTES = 3;
/** Finds connections whose far end has vanished, and keeps a NAT's mapping open. */
const KEEP_ALIVE_MS = 30_000;
/** How long the direct way has, once a proxy has failed. */
const WITHOUT_PROXY_MS = 700;

export function prepare(socket: Socket): Socket {
  return socket
    .on('error', () => {})
    .setNoDelay(true)
    .setKeepAlive(true, KEEP_ALIVE_MS);
}

/** May give the socket while it is still connecting. Aborting `signal` destroys it. */
export async function dial(contact: Contact, signal: AbortSignal): Promise<Socket> {
  const proxy = proxyFor(contact);
  if (!proxy) return dialDirectly(contact, signal);
  try {
    return prepare(await tunnel(proxy, contact, signal));
  } catch (refusal) {
    // A proxy that is set for the web may not lead to a host next door, or be on a network left behind.
    const socket = await dialDirectly(contact, signal).catch(() => null);
    if (!socket) throw refusal;
    const late = setTimeout(() => socket.destroy(), WITHOUT_PROXY_MS);
    await connected(socket).catch(() => {});
    clearTimeout(late);
    if (socket.destroyed) throw refusal;
    return socket;
  }
}

async function dialDirectly(contact: Contact, signal: AbortSignal): Promise<Socket> {
  const address = await resolveContact(contact);
  if (signal.aborted) throw new Unreachable('no answer');
  const socket = prepare(connect(address));
  const destroy = () => socket.destroy();
  signal.addEventListener('abort', destroy);
  return socket.once('close', () => signal.removeEventListener('abort', destroy));
}

export function writeFrame<T>(socket: Socket, codec: Codec<T>, value: T): void {
  const body = encode(codec, value);
  const length = Buffer.alloc(LENGTH_BYTES);
  length.writeUIntLE(body.length, 0, LENGTH_BYTES);
  socket.write(Buffer.concat([length, body]));
}

/** Leaves what follows the frame in the socket. */
export async function readFrame<T>(socket: Socket, codec: Codec<T>): Promise<T> {
  const length = (await read(socket, LENGTH_BYTES)).readUIntLE(0, LENGTH_BYTES);
  if (length === 0 || length > OPENING_BYTES) throw new Malformed('it is not a frame');
  return decode(codec, await read(socket, length));
}

/** The key that the host claims. */
export async function readGreeting(socket: Socket): Promise<PublicKey> {
  try {
    const { key, full } = await readFrame(socket, greetingCodec);
    if (full) throw new Unreachable('it has too many connections');
    return key;
  } catch (error) {
    if (error instanceof Malformed) throw new Unreachable('another program is using that port');
    if (error instanceof PastError) throw new Unreachable('it runs a newer release of Pastwatch');
    throw error;
  }
}

/** Resolves when the socket has connected. */
export function connected(socket: Socket): Promise<void> {
  return new Promise((resolve, reject) => {
    const fail = () => reject(new Unreachable('no answer'));
    if (socket.destroyed) fail();
    else if (socket.connecting) socket.once('connect', resolve).once('close', fail);
    else resolve();
  });
}

function read(socket: Socket, length: number): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const attempt = () => {
      const data = socket.read(length) as Buffer | null;
      if (!data && !socket.destroyed) return;
      socket.off('readable', attempt).off('close', attempt);
      if (data?.length === length) resolve(data);
      else reject(new Unreachable('no answer'));
    };
    socket.on('readable', attempt).on('close', attempt);
    attempt();
  });
}
