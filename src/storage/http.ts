// One HTTP request, tried again while the server is busy or the connection breaks.

import { lookup } from 'node:dns';
import * as http from 'node:http';
import { isIP, type LookupFunction, type Socket } from 'node:net';
import { errorCode } from '../system/past-error.ts';
import { randomFraction, sleep, type World } from '../system/world.ts';
import { Obstructed } from '../transport/obstacles.ts';
import { proxyFor, tunnel } from '../transport/proxy.ts';
import { type Entry, type Patience, StorageTrouble } from './storage.ts';

const ATTEMPTS = 7;
const [FIRST_PAUSE_MS, LONGEST_PAUSE_MS] = [100, 3000];
/** In times the usual patience: the silence over a file, and the whole of any one attempt. */
const [FILE_PATIENCE, TOTAL_PATIENCE] = [4, 150];
/** S3 answers 409 while another conditional write to the same name is under way. */
const PASSING_STATUSES = [408, 409, 429, 500, 502, 503, 504];
const PASSING_ERRORS = ['ECONNRESET', 'EPIPE', 'EAI_AGAIN'];
/** Room for an error page, whatever was asked for. */
const LEAST_BODY_BYTES = 64 * 1024;

export interface HttpRequest {
  method: 'GET' | 'HEAD' | 'PUT' | 'DELETE';
  url: URL;
  headers?: Record<string, string>;
  body?: Uint8Array;
  /** The most that the reply may hold. */
  maxBytes?: number;
  /** A command waits for it before it knows whether the host is up. */
  isQuick?: boolean;
}

export interface HttpReply {
  status: number;
  headers: http.IncomingHttpHeaders;
  /** Null if it was too large. */
  body: Buffer | null;
  /** An earlier attempt may have taken effect. */
  isRepeat: boolean;
}

/** Names under `localhost` are this computer (RFC 6761), which not every resolver knows. */
const resolve: LookupFunction = (name, options, done) =>
  lookup(name.endsWith('.localhost') ? 'localhost' : name, options, done);

export class HttpClient {
  private readonly agents = new Map<string, http.Agent>();

  constructor(private readonly context: Patience & { world: World }) {}

  /** `make` runs for each attempt, since a signature holds the time. */
  async send(make: () => HttpRequest): Promise<HttpReply> {
    const { world } = this.context;
    for (let attempt = 1; ; attempt++) {
      const [request, isLast] = [make(), attempt === ATTEMPTS];
      const reply = await this.sendOnce(request).catch((error: unknown) => {
        if (isLast || !PASSING_ERRORS.includes(errorCode(error) ?? ''))
          throw explain(error, request.url);
      });
      if (reply && (isLast || !isPassing(reply))) return { ...reply, isRepeat: attempt > 1 };
      const asked = 1000 * (Number(reply?.headers['retry-after']) || 0);
      const backoff = FIRST_PAUSE_MS * 2 ** (attempt - 1) * (0.5 + randomFraction(world) / 2);
      await sleep(world.clock, Math.min(LONGEST_PAUSE_MS, Math.max(asked, backoff)));
    }
  }

  /** What a time on the server's clock is on this computer's. */
  localTime({ headers }: HttpReply, serverTime = ''): number {
    const now = this.context.world.clock.now();
    const age = (Date.parse(headers.date ?? '') || now) - Date.parse(serverTime);
    return now - (age || 0);
  }

  /** The file that a reply to HEAD describes. */
  entryOf(name: string, reply: HttpReply): Entry {
    const { etag, 'content-length': length, 'last-modified': modified } = reply.headers;
    const size = length === undefined ? null : Number(length);
    return { name, size, time: this.localTime(reply, modified), tag: etag };
  }

  private sendOnce({ method, url, headers, body, maxBytes = 0, isQuick }: HttpRequest) {
    const { patienceMs, world } = this.context;
    const timeout = patienceMs * (isQuick ? 1 : FILE_PATIENCE);
    let cancel = () => {};
    return new Promise<Omit<HttpReply, 'isRepeat'>>((done, fail) => {
      const options = { method, headers, timeout, agent: this.agentFor(url), lookup: resolve };
      const request = http.request(url, options, (reply) => {
        const parts: Buffer[] = [];
        let length = 0;
        const head = { status: reply.statusCode ?? 0, headers: reply.headers };
        reply.on('error', fail).on('end', () => done({ ...head, body: Buffer.concat(parts) }));
        reply.on('data', (part: Buffer) => {
          parts.push(part);
          if ((length += part.length) <= Math.max(maxBytes, LEAST_BODY_BYTES)) return;
          done({ ...head, body: null });
          request.destroy();
        });
      });
      const giveUp = () => request.destroy(Object.assign(new Error(), { code: 'ETIMEDOUT' }));
      cancel = world.clock.after(TOTAL_PATIENCE * patienceMs, giveUp);
      request.on('error', fail).on('timeout', () => {
        // Timers run before sockets are polled, so after a stall the reply may be waiting.
        const read = request.socket?.bytesRead;
        setImmediate(() => !request.closed && request.socket?.bytesRead === read && giveUp());
      });
      request.end(body);
    }).finally(() => cancel());
  }

  private agentFor({ protocol, hostname, port }: URL): http.Agent {
    const address = hostname.replace(/^\[|\]$/g, '');
    const contact = { address, port: Number(port || 443) };
    const proxy = protocol === 'https:' && proxyFor(contact);
    const key = proxy ? [proxy, hostname, port].join() : protocol;
    let agent = this.agents.get(key);
    if (agent) return agent;
    const { Agent } = protocol === 'https:' ? process.getBuiltinModule('node:https') : http;
    this.agents.set(key, (agent = new Agent({ keepAlive: true, maxSockets: 16 })));
    if (!proxy) return agent;
    const createConnection = (_: unknown, done: (error: unknown, socket?: Socket) => void) => {
      const { connect } = process.getBuiltinModule('node:tls');
      const [servername, setUp] = [isIP(address) ? undefined : address, new AbortController()];
      const cancel = this.context.world.clock.after(this.context.patienceMs, () => setUp.abort());
      void tunnel(proxy, contact, setUp.signal)
        .finally(cancel)
        .then((socket) => done(null, connect({ socket, host: address, servername })), done);
    };
    return Object.assign(agent, { createConnection });
  }
}

function isPassing({ status, body }: Omit<HttpReply, 'isRepeat'>): boolean {
  // S3 says with a 400 that an upload stalled.
  return (
    PASSING_STATUSES.includes(status) || (status === 400 && !!body?.includes('RequestTimeout<'))
  );
}

function explain(error: unknown, { host }: URL): StorageTrouble {
  if (error instanceof Obstructed) return new StorageTrouble(error.message, error.hint);
  const code = errorCode(error) ?? 'ETIMEDOUT';
  if (/CERT|SSL|TLS|UNABLE_TO/.test(code)) {
    const hint = 'if its certificate is from your own authority, set NODE_EXTRA_CA_CERTS';
    return new StorageTrouble(`${host} could not be trusted: ${code}`, hint);
  }
  const what = code === 'ETIMEDOUT' ? 'does not answer' : `is out of reach: ${code}`;
  return new StorageTrouble(`${host} ${what}`, 'check its address and the network, then try again');
}
