import { once } from 'node:events';
import { createServer, type Server, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { explainError } from '../system/explain-error.ts';
import { errorCode, PastError } from '../system/past-error.ts';
import { Gate } from './gate.ts';
import { pageFiles } from './page-files.ts';
import { type Ask, type HttpReply, plainReply, respond } from './respond.ts';

const LOOPBACK = '127.0.0.1';
/** The same from run to run, so that bookmarks keep working. */
const USUAL_PORT = 4790;
/** A page of the timeline names every version that it goes on from. */
const MOST_HEADER_BYTES = 2 ** 20;

const HEADERS = {
  'Content-Security-Policy': [
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "img-src 'self'",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",
    "trusted-types 'none'",
  ].join('; '),
  'Cache-Control': 'no-store',
  'Cross-Origin-Opener-Policy': 'same-origin',
  'Cross-Origin-Resource-Policy': 'same-origin',
  'Referrer-Policy': 'no-referrer',
  'X-Content-Type-Options': 'nosniff',
};

/** Serves the page on loopback until `close`. With no port given, it finds one. */
export async function servePages(ask: Ask, wanted: number | undefined) {
  const files = pageFiles();
  const server = createServer({ maxHeaderSize: MOST_HEADER_BYTES });
  await listen(server, wanted);
  const { port } = server.address() as AddressInfo;
  const gate = new Gate(port);

  const underWay = new Set<Promise<unknown>>();
  server.on('request', (request, response) => {
    const left = new AbortController();
    response.once('close', () => left.abort());
    const work = respond({ gate, files, ask }, request, left.signal)
      .catch((error: unknown) => {
        const { message, hint } = explainError(error);
        return plainReply(503, `${message}; ${hint}`);
      })
      .then((reply) => send(response, reply))
      .finally(() => underWay.delete(work));
    underWay.add(work);
  });

  return {
    url: `http://${LOOPBACK}:${port}/?token=${gate.token}`,
    port,
    async close() {
      server.close();
      server.closeAllConnections();
      await Promise.all(underWay);
    },
  };
}

function send(response: ServerResponse, { status, type, data, headers }: HttpReply): void {
  const described = { 'Content-Type': type, 'Content-Length': Buffer.byteLength(data) };
  response.writeHead(status, { ...HEADERS, ...described, ...headers }).end(data);
}

async function listen(server: Server, port: number | undefined): Promise<void> {
  try {
    await once(server.listen(port ?? USUAL_PORT, LOOPBACK), 'listening');
  } catch (error) {
    const code = errorCode(error);
    if (code !== 'EADDRINUSE' && code !== 'EACCES') throw error;
    if (port === undefined) return listen(server, 0);
    const why = code === 'EACCES' ? 'is not open to this user' : 'is in use';
    const hint = 'choose another with --port, or leave --port out';
    throw new PastError('system', 'port-unavailable', `port ${port} ${why}`, hint);
  }
}
