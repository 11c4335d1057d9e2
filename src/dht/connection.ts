import type { Stream } from 'hyperdht';
import RPC from 'protomux-rpc';
import { PROTOCOL } from './engine.ts';
import { type Deadline, Unreachable } from './network.ts';

const TICK_MS = 100;
const PING_EVERY_TICKS = 3;

/** One encrypted stream to a host. The engine takes 13 s to notice a dead one; this is quicker. */
export class Connection {
  opened = false;
  private readonly rpc: RPC;

  constructor(
    private readonly stream: Stream,
    onNotice: (data: Uint8Array) => void,
  ) {
    stream.on('error', () => {});
    stream.on('open', () => (this.opened = true));
    this.rpc = new RPC(stream, { protocol: PROTOCOL });
    this.rpc.respond('notice', (data) => void (data && onNotice(data)));
  }

  get closed(): boolean {
    return this.rpc.closed || this.stream.destroyed;
  }

  request(method: string, data: Uint8Array, deadline: Deadline): Promise<Uint8Array> {
    return new Promise((resolve, reject) => {
      const fail = (why: string) => {
        clearInterval(watch);
        reject(new Unreachable(why));
      };
      // Time is counted in ticks, so that a stall in this process is not blamed on the host.
      let [ticks, silent, heard] = [0, 0, this.packets()];
      const watch = setInterval(() => {
        silent = this.packets() === heard ? silent + 1 : 0;
        heard = this.packets();
        if (this.closed || silent * TICK_MS >= deadline.silenceMs) {
          this.close();
          fail('no answer');
        } else if (++ticks * TICK_MS >= deadline.totalMs) {
          fail('it took too long to answer');
        } else if (this.opened && silent > 0 && silent % PING_EVERY_TICKS === 0) {
          // The host's transport acknowledges this even while its disk keeps the answer waiting.
          this.rpc.event('ping', null);
        }
      }, TICK_MS);
      this.rpc.request(method, data).then(
        (reply) => {
          clearInterval(watch);
          resolve(reply ?? new Uint8Array());
        },
        () => fail(this.opened ? 'the connection was lost' : 'no answer'),
      );
    });
  }

  close(): void {
    this.stream.destroy();
  }

  private packets(): number {
    return this.stream.destroyed ? 0 : (this.stream.rawStream?.packetsReceived ?? 0);
  }
}
