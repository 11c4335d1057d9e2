import type { Socket } from 'node:net';
import type SecretStream from '@hyperswarm/secret-stream';
import type RPC from 'protomux-rpc';
import type { Contact } from '../core/roster.ts';
import { FIRST_REQUEST_BYTES, type FirstRequest } from '../format/link-messages.ts';
import { isOnLink } from './interfaces.ts';
import { type Deadline, Unreachable, type Via } from './network.ts';
import { saysMore } from './obstacles.ts';
import { isTunnel } from './proxy.ts';

/** Waits are counted in ticks, so that a stall in this process is not blamed on the host. */
export const TICK_MS = 100;

export interface PendingRequest extends FirstRequest {
  deadline: Deadline;
  ticks: number;
  resolve(reply: Uint8Array): void;
  reject(error: Unreachable): void;
}

/** A stream to a host that has proved its key. */
export interface Link {
  stream: SecretStream;
  /** Takes the stream's messages, so it is called once the link is chosen. */
  openRpc(): RPC;
  /** The call that the handshake delivered. */
  first: PendingRequest | null;
  /** The address that led straight to the host, if one did. */
  contact?: Contact;
  /** Set if the DHT led to the host: whether that was the node confined to loopback. */
  confined?: boolean;
  /** Unset if the stream's socket leads straight to the host. */
  via?: Via;
}

/** One way to a host. Aborting `signal` gives it up, whether or not it has opened. */
export type Route = (
  signal: AbortSignal,
  first: () => PendingRequest | null,
  /** Until this work ends or a route opens, the host's silence is not counted against it. */
  waitFor?: (work: Promise<unknown>) => void,
) => Promise<Link>;

/** The connection was open, and then broke or fell silent. A new one may do better. */
export class Lost extends Unreachable {}

/** Requests to one host, over whichever of its routes opens first. */
export class Connection {
  /** It takes no more requests, and closes when those in it have ended. */
  retired = false;
  private link?: Pick<Link, 'stream' | 'via'> & { rpc: RPC };
  private readonly routes = new Set<AbortController>();
  private readonly calls = new Set<PendingRequest>();
  private trouble = new Unreachable('no answer');
  private readonly slowWork = new Set<Promise<unknown>>();
  private watch?: NodeJS.Timeout;
  private silentTicks = 0;
  private heard = 0;

  constructor(private readonly onOpen: (link: Link, rpc: RPC) => void) {}

  get opened(): boolean {
    return this.link !== undefined;
  }

  get via(): Via | undefined {
    if (!this.link || this.link.via) return this.link?.via;
    if (isTunnel(this.link.stream.rawStream)) return 'proxy';
    const { remoteAddress = '' } = (this.link.stream.rawStream ?? {}) as Partial<Socket>;
    return isOnLink(remoteAddress) ? 'lan' : 'address';
  }

  get idle(): boolean {
    return this.calls.size === 0;
  }

  attempt(route: Route): void {
    const control = new AbortController();
    this.routes.add(control);
    const waitFor = (work: Promise<unknown>) => {
      this.slowWork.add(work);
      void work.catch(() => {}).then(() => this.slowWork.delete(work));
    };
    route(control.signal, () => this.firstCall(), waitFor)
      .then((link) => (control.signal.aborted ? link.stream.destroy() : this.open(link, control)))
      .catch((error: unknown) => {
        if (saysMore(error, this.trouble)) this.trouble = error;
        control.abort();
        if (this.routes.delete(control) && this.routes.size === 0) this.close();
      });
  }

  request(method: string, data: Uint8Array, deadline: Deadline): Promise<Uint8Array> {
    return new Promise((resolve, reject) => {
      const call = { method, data, deadline, ticks: 0, resolve, reject };
      this.calls.add(call);
      this.watch ??= setInterval(() => this.tick(), TICK_MS);
      this.send(call);
    });
  }

  retire(): void {
    this.retired = true;
    if (this.idle) this.close();
  }

  close(): void {
    this.retired = true;
    for (const control of this.routes) control.abort();
    this.routes.clear();
    this.link?.stream.destroy();
    for (const call of this.calls) this.end(call, this.failure('the connection was lost'));
  }

  private firstCall(): PendingRequest | null {
    const [call] = this.calls;
    return call && call.data.length <= FIRST_REQUEST_BYTES ? call : null;
  }

  private open(link: Link, winner: AbortController): void {
    for (const control of this.routes) if (control !== winner) control.abort();
    const { stream, first, via } = link;
    const rpc = link.openRpc();
    this.link = { stream, rpc, via };
    this.silentTicks = 0;
    rpc.on('close', () => this.close());
    stream.on('end', () => this.close());
    if (first) rpc.respond('first-reply', (reply) => this.end(first, reply ?? new Uint8Array()));
    this.onOpen(link, rpc);
    for (const call of this.calls) if (call !== first) this.send(call);
  }

  private send(call: PendingRequest): void {
    this.link?.rpc.request(call.method, call.data).then(
      (reply) => this.end(call, reply ?? new Uint8Array()),
      () => this.end(call, new Unreachable('it could not answer; it may run an older release')),
    );
  }

  private tick(): void {
    if (!this.link && this.slowWork.size > 0) return;
    const raw = this.link?.stream.destroying ? null : this.link?.stream.rawStream;
    const heard = raw?.bytesRead ?? raw?.packetsReceived ?? 0;
    this.silentTicks = heard === this.heard ? this.silentTicks + 1 : 0;
    this.heard = heard;
    for (const call of this.calls) {
      const { silenceMs, totalMs } = call.deadline;
      if (Math.min(++call.ticks, this.silentTicks) * TICK_MS >= silenceMs) {
        this.retired = true;
        this.end(call, this.failure('no answer'));
      } else if (call.ticks * TICK_MS >= totalMs) {
        this.end(call, new Unreachable('it took too long to answer'));
      }
    }
  }

  private failure(ifOpened: string): Unreachable {
    return this.opened ? new Lost(ifOpened) : this.trouble;
  }

  private end(call: PendingRequest, outcome: Uint8Array | Unreachable): void {
    if (!this.calls.delete(call)) return;
    if (outcome instanceof Unreachable) call.reject(outcome);
    else call.resolve(outcome);
    if (!this.idle) return;
    clearInterval(this.watch);
    this.watch = undefined;
    if (this.retired) this.close();
  }
}
