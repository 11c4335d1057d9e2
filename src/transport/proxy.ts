// TCP through the HTTP proxy that HTTPS_PROXY names.

import { connect, isIP, type Socket } from 'node:net';
import { getProxyForUrl } from 'proxy-from-env';
import type { Contact } from '../core/roster.ts';
import { formatContact } from '../format/text-forms.ts';
import { errorCode } from '../system/past-error.ts';
import { isOnLink } from './interfaces.ts';
import { Unreachable } from './network.ts';
import { Obstructed } from './obstacles.ts';

/** Within a command's patience, so that a proxy that was left at the office is named or passed by. */
const REACH_PROXY_MS = 1000;
const MAX_HEAD_BYTES = 16 * 1024;

const tunnels = new WeakSet<object>();

export function isTunnel(socket: object | null): boolean {
  return socket !== null && tunnels.has(socket);
}

/** The URL of the proxy that leads to this contact, or null if it is dialled directly. */
export function proxyFor(contact: Contact): string | null {
  // ALL_PROXY, which the library falls back on, mostly names a SOCKS proxy.
  if (!process.env.https_proxy && !process.env.HTTPS_PROXY) return null;
  const url = getProxyForUrl(`https://${formatContact(contact)}`);
  if (!url || isOnLink(contact.address)) return null;
  // The library takes a bare ADDRESS:PORT for a TLS proxy, where curl and Git take it for a plain one.
  return Object.values(process.env).includes(url) ? url : url.replace(/^https:/, 'http:');
}

/** Gives a socket whose next byte is the contact's first. The proxy resolves the contact's name. */
export async function tunnel(url: string, contact: Contact, signal: AbortSignal): Promise<Socket> {
  const proxy = parseProxy(url);
  const socket = await reach(proxy, signal);
  tunnels.add(socket);
  const target = formatContact(contact);
  const lines = [`CONNECT ${target} HTTP/1.1`, `Host: ${target}`];
  if (proxy.login) lines.push(`Proxy-Authorization: Basic ${proxy.login}`);
  socket.write(`${lines.join('\r\n')}\r\n\r\n`);

  const status = Number(/^HTTP\/1\.\d (\d{3})\b/.exec(await readHead(socket))?.[1]);
  if (status >= 200 && status < 300) return socket;
  socket.destroy();
  // A proxy that got no further itself is not the trouble.
  if (signal.aborted || [502, 503, 504].includes(status)) throw new Unreachable('no answer');
  const { name } = proxy;
  if (!status) throw new Obstructed('proxy-unusable', `${name} does not answer as an HTTP proxy`);
  if (status !== 407) {
    throw new Obstructed('proxy-refused', `${name} answered ${status} for ${target}`);
  }
  const trouble = proxy.login ? 'rejected the' : 'wants a';
  throw new Obstructed('proxy-login', `${name} ${trouble} user name and password`);
}

interface ProxyServer {
  host: string;
  port: number;
  isTls: boolean;
  /** For messages, which must never hold the credentials. */
  name: string;
  /** In base64. */
  login: string | null;
}

function parseProxy(text: string): ProxyServer {
  const url = URL.canParse(text) ? new URL(text) : null;
  // With a `/`, `?` or `#` in the password, a part of the credentials would pass for the address.
  if (!url || !/^https?:$/.test(url.protocol) || /@/.test(url.pathname + url.search + url.hash)) {
    throw new Obstructed('proxy-unusable', 'HTTPS_PROXY is not an http:// or https:// URL');
  }
  const isTls = url.protocol === 'https:';
  const port = Number(url.port || (isTls ? 443 : 80));
  const login = `${url.username}:${url.password}`.replace(/%([\da-f]{2})/gi, (_, hex: string) =>
    String.fromCharCode(parseInt(hex, 16)),
  );
  return {
    host: url.hostname.replace(/^\[|\]$/g, ''),
    port,
    isTls,
    name: `${url.hostname}:${port}`,
    login: login === ':' ? null : Buffer.from(login, 'latin1').toString('base64'),
  };
}

async function reach({ host, port, isTls, name }: ProxyServer, signal: AbortSignal) {
  const tls = isTls ? await import('node:tls') : null;
  if (signal.aborted) throw new Unreachable('no answer');
  const servername = isIP(host) ? undefined : host;
  const socket: Socket = tls ? tls.connect({ host, port, servername }) : connect({ host, port });
  const destroy = () => socket.destroy();
  signal.addEventListener('abort', destroy);
  // Timers run before sockets are polled, so after a stall a connected socket may not know it yet.
  const late = setTimeout(() => setImmediate(() => socket.connecting && destroy()), REACH_PROXY_MS);
  let cause = 'no answer';
  return new Promise<Socket>((resolve, reject) => {
    socket.on('error', (error) => (cause = errorCode(error) ?? cause));
    socket.once(tls ? 'secureConnect' : 'connect', () => resolve(socket));
    socket.once('close', () => {
      clearTimeout(late);
      signal.removeEventListener('abort', destroy);
      reject(new Obstructed('proxy-unusable', `${name} is out of reach (${cause})`));
    });
  });
}

/** Leaves what follows the head in the socket, since a host greets its caller unasked. */
function readHead(socket: Socket): Promise<string> {
  return new Promise((resolve) => {
    let head = '';
    const isWhole = () => /\n\r?\n/.test(head.slice(-3)) || head.length >= MAX_HEAD_BYTES;
    const attempt = () => {
      while (!isWhole()) {
        const byte = socket.read(1) as Buffer | null;
        if (!byte) break;
        head += byte.toString('latin1');
      }
      if (!isWhole() && !socket.destroyed) return;
      socket.off('readable', attempt).off('close', attempt);
      resolve(head);
    };
    socket.on('readable', attempt).on('close', attempt);
  });
}
