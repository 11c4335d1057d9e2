import { createSocket } from 'node:dgram';
import type { Contact } from '../../core/roster.ts';

/** A port that a router has opened. */
export interface Mapping {
  outside: Contact;
  /** For how long. The router may grant less than was asked. */
  seconds: number;
}

/** A router that forwards TCP ports on request. */
export interface Router {
  protocol: 'UPnP' | 'NAT-PMP';
  /** Also renews. The router may choose another outside port than `wanted`. */
  map(port: number, wanted: number, seconds: number, signal: AbortSignal): Promise<Mapping>;
  unmap(port: number, outside: number, signal: AbortSignal): Promise<void>;
}

const RESEND_MS = 250;

/** Sends datagrams again and again, until `read` makes something of a reply or `signal` is aborted. */
export function askByUdp<T>(
  { from, to, messages }: { from?: string; to: Contact; messages: Buffer[] },
  read: (reply: Buffer, sender: string) => T | null,
  signal: AbortSignal,
): Promise<T> {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const socket = createSocket({ type: 'udp4', signal });
    let timer: NodeJS.Timeout | undefined;
    const send = (waitMs: number) => {
      for (const message of messages) socket.send(message, to.port, to.address, () => {});
      timer = setTimeout(send, waitMs, 2 * waitMs);
    };
    signal.addEventListener('abort', () => clearTimeout(timer));
    socket.on('error', () => socket.close());
    socket.on('close', () => {
      clearTimeout(timer);
      reject(new Error('the router does not answer'));
    });
    socket.on('message', (reply, { address }) => {
      const value = read(reply, address);
      if (value === null) return;
      resolve(value);
      socket.close();
    });
    // The address that it is bound to also decides on which network a multicast goes out.
    socket.bind({ address: from, port: 0 }, () => signal.aborted || send(RESEND_MS));
  });
}
