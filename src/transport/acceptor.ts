import type { Socket } from 'node:net';
import type SecretStream from '@hyperswarm/secret-stream';
import type RPC from 'protomux-rpc';
import type { PublicKey } from '../core/ids.ts';
import { type Codec, decode, encode } from '../format/codec.ts';
import {
  type FirstRequest,
  greetingCodec,
  HOLDERS,
  openingCodec,
  ringCodec,
  STAND_BY,
} from '../format/link-messages.ts';
import { WIRE_METHODS } from '../format/member-messages.ts';
import type { Identity } from '../format/signing.ts';
import { type HostLimits, type Inbound, InboundConnections } from './inbound.ts';
import type { Caller, Service } from './network.ts';
import { openRpc } from './open-rpc.ts';
import { ReplayGuard } from './replay-guard.ts';
import { RequestQueue } from './request-queue.ts';
import { acceptHandshake } from './secure-socket.ts';
import { prepare, readFrame, writeFrame } from './tcp-frames.ts';
import { TcpRelay } from './tcp-relay.ts';

type Handler = (data: Uint8Array) => Promise<Uint8Array>;

function handlerFor<Q, A>(codecs: { request: Codec<Q>; reply: Codec<A> }, answer: (value: Q) => A) {
  return (data: Uint8Array) =>
    Promise.resolve(encode(codecs.reply, answer(decode(codecs.request, data))));
}

/** Takes a host's callers, however they came, and passes their requests to its service. */
export class Acceptor {
  readonly connections: InboundConnections;
  private readonly relay = new TcpRelay();
  private readonly replays = new ReplayGuard(Date.now());

  constructor(
    private readonly identity: Identity,
    private readonly service: Service,
    limits: HostLimits,
    /** A member's computer relays for nobody. */
    private readonly options = { relays: true },
  ) {
    this.connections = new InboundConnections(limits);
  }

  takeSocket(socket: Socket): void {
    const inbound = this.connections.admit(
      socket.remoteAddress?.replace(/^::ffff:/, '') ?? '',
      () => socket.destroy(),
    );
    writeFrame(prepare(socket), greetingCodec, { key: this.identity.key, full: !inbound });
    if (!inbound) return socket.destroySoon();

    const end = () => this.connections.end(inbound);
    const late = setTimeout(end, this.connections.limits.openingMs);
    socket.once('close', () => {
      clearTimeout(late);
      end();
    });
    this.open(socket, inbound).then(() => clearTimeout(late), end);
  }

  /** Takes a stream that the DHT has opened. Null if there is no room for it. */
  takeStream(stream: SecretStream): RPC | null {
    stream.on('error', () => {});
    const inbound = this.connections.admit(stream.rawStream?.remoteHost ?? '', () =>
      stream.destroy(),
    );
    if (inbound) return this.serve(stream, inbound, null);
    stream.destroy();
    return null;
  }

  private async open(socket: Socket, inbound: Inbound): Promise<void> {
    const opening = await readFrame(socket, openingCodec);
    if (opening.type === 'handshake') {
      const { stream, first } = acceptHandshake(socket, this.identity, opening.noise, this.replays);
      inbound.close = () => stream.destroy();
      this.serve(stream, inbound, first);
      return;
    }
    if (opening.type === 'call') await this.relay.call(opening.key, socket);
    else this.relay.answer(opening.token, socket);
    socket.on('data', () => (inbound.lastActive = performance.now()));
  }

  private serve(stream: SecretStream, inbound: Inbound, first: FirstRequest | null): RPC {
    const { service, relay } = this;
    const rpc = openRpc(stream);
    const queue = new RequestQueue(stream, rpc, this.connections, inbound);
    const tell = (event: string, data: Uint8Array) => void (rpc.closed || rpc.event(event, data));
    const key = stream.remotePublicKey.toString('hex') as PublicKey;
    // Polling makes up for a notice, so none is queued for a caller that is not reading.
    const notify = (notice: Uint8Array) => rpc.mux.drained && tell('notice', notice);
    const caller: Caller = {
      key,
      address: inbound.address,
      notify,
      tellCards: (cards) => tell('cards', cards),
      drained: () => queue.drained(),
    };
    const ring = (token: string) => rpc.mux.drained && tell('ring', encode(ringCodec, token));

    const handlers = new Map<string, Handler>();
    for (const method of WIRE_METHODS) {
      handlers.set(method, async (data) => {
        const reply = await service.handle(caller, method, data);
        // The request may have made a watcher of a caller that has gone since.
        if (rpc.closed) service.disconnected(caller);
        return reply;
      });
    }
    const standBy = (topics: string[] | null) => relay.standBy(key, ring, topics);
    if (this.options.relays) handlers.set('stand-by', handlerFor(STAND_BY, standBy));
    handlers.set(
      'holders',
      handlerFor(HOLDERS, (topic) => relay.holders(topic)),
    );
    const answer = (handler: Handler, data: Uint8Array) => queue.take(data, () => handler(data));
    for (const [method, handler] of handlers) {
      rpc.respond(method, (data) => answer(handler, data ?? new Uint8Array()));
    }

    const end = () => this.connections.end(inbound);
    stream.on('end', end);
    stream.on('close', () => {
      end();
      relay.leave(key, ring);
      service.disconnected(caller);
    });
    const handler = first && handlers.get(first.method);
    if (handler) answer(handler, first.data).then((reply) => tell('first-reply', reply), end);
    else if (first) end();
    return rpc;
  }
}
