import type SecretStream from '@hyperswarm/secret-stream';
import type RPC from 'protomux-rpc';
import { LIMITS } from '../format/limits.ts';
import type { Inbound, InboundConnections } from './inbound.ts';

const MAX_WORKING = 16;
const MAX_WORKING_WHEN_BUSY = 2;
/** With this much waiting, the connection is not read, which slows its caller down. */
const MAX_WAITING_BYTES = 2 ** 20;
/** What a request costs beside its data: its framing, and this process's bookkeeping. */
const OVERHEAD_BYTES = 1024;
/** How often a caller is shown that the host is alive, while its answer is not ready. */
const BEAT_MS = 200;
const SLOWEST_BYTES_A_MS = 16;

/** Paces one connection's requests, so that a caller cannot make its host hold much memory. */
export class RequestQueue {
  private readonly waiting: { size: number; start: () => void }[] = [];
  private waitingBytes = 0;
  private runningBytes = 0;
  private arrivingBytes = 0;
  private running = 0;
  private unsent = 0;
  private largestUnsent = 0;
  private readonly whenDrained: (() => void)[] = [];
  private beat?: NodeJS.Timeout;
  private stall?: NodeJS.Timeout;

  constructor(
    private readonly stream: SecretStream,
    private readonly rpc: RPC,
    private readonly connections: InboundConnections,
    private readonly inbound: Inbound,
  ) {
    stream.on('data', () => this.flow());
    stream.on('drain', () => this.flow());
    stream.on('close', () => {
      clearTimeout(this.beat);
      this.allSent();
    });
    // Listening any sooner would take bytes from the raw stream before they can be decrypted.
    stream.on('open', () => this.countArrivals());
  }

  /** Runs `work` in its turn. That never comes if the connection closes first. */
  async take(data: Uint8Array, work: () => Promise<Uint8Array>): Promise<Uint8Array> {
    if (data.length > LIMITS.messageBytes) this.connections.end(this.inbound);
    const size = data.length + OVERHEAD_BYTES;
    await new Promise<void>((start) => {
      this.waiting.push({ size, start });
      this.waitingBytes += size;
      this.flow();
    });
    try {
      const reply = await work();
      this.largestUnsent = Math.max(this.largestUnsent, reply.length);
      return reply;
    } finally {
      // By then the reply has been written to the stream.
      setImmediate(() => {
        this.running--;
        this.runningBytes -= size;
        this.unsent++;
        this.flow();
      });
    }
  }

  /** Resolves when every reply has been sent, including one that is just being given. */
  async drained(): Promise<void> {
    await new Promise(setImmediate);
    if (this.rpc.mux.drained || this.stream.destroying) return;
    await new Promise<void>((resolve) => this.whenDrained.push(resolve));
  }

  private allSent(): void {
    [this.unsent, this.largestUnsent] = [0, 0];
    clearTimeout(this.stall);
    this.stall = undefined;
    for (const resolve of this.whenDrained.splice(0)) resolve();
  }

  /** Progress shows only when a whole reply has gone, so the wait grows with their size. */
  private watchForStall(): NodeJS.Timeout {
    const { stream, connections } = this;
    const written = stream.rawBytesWritten;
    const check = () => {
      if (stream.rawBytesWritten === written) connections.end(this.inbound);
      else this.stall = this.watchForStall();
    };
    const slowest = this.largestUnsent / SLOWEST_BYTES_A_MS;
    return setTimeout(check, Math.max(connections.limits.stalledMs, slowest));
  }

  private countArrivals(): void {
    let whole = this.stream.rawBytesRead;
    this.stream.rawStream?.on('data', ({ length }) => {
      this.arrivingBytes = this.stream.rawBytesRead === whole ? this.arrivingBytes + length : 0;
      whole = this.stream.rawBytesRead;
      if (this.arrivingBytes > LIMITS.messageBytes + OVERHEAD_BYTES)
        this.connections.end(this.inbound);
      this.flow();
    });
  }

  private flow(): void {
    const { stream, connections, waiting } = this;
    if (stream.destroying) return;
    const { drained } = this.rpc.mux;
    if (drained) this.allSent();
    else this.stall ??= this.watchForStall();
    const most = connections.busy ? MAX_WORKING_WHEN_BUSY : MAX_WORKING;
    const free = Math.max(0, most - this.running - this.unsent);
    for (const { size, start } of waiting.splice(0, free)) {
      this.running++;
      this.waitingBytes -= size;
      this.runningBytes += size;
      start();
    }
    if (drained && this.waitingBytes < MAX_WAITING_BYTES) stream.resume();
    else stream.pause();

    const held = this.arrivingBytes + this.waitingBytes + this.runningBytes;
    connections.update(this.inbound, held, this.running + this.unsent);
    if (held > 0) this.beat ??= setTimeout(() => this.showLife(), BEAT_MS);
  }

  private showLife(): void {
    this.beat = undefined;
    if (this.stream.destroying || this.inbound.heldBytes === 0) return;
    if (this.rpc.mux.drained) this.stream.sendKeepAlive();
    if (this.running > 0) this.flow();
  }
}
