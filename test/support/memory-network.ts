import {
  type Caller,
  type Network,
  type Service,
  Unreachable,
} from '../../src/transport/network.ts';
import { decode } from '../../src/format/codec.ts';
import { noticeCodec } from '../../src/format/messages.ts';

/** Carries requests to real host services by function call. */
export class MemoryNetwork {
  /** By key. Tests may swap a service for a misbehaving one. */
  readonly hosts = new Map<string, { port: number; service: Service }>();
  /** Keys of computers that are off the network. */
  readonly down = new Set<string>();
  /** Links that are broken, as `key key` in either order. */
  readonly cut = new Set<string>();
  readonly requests: { from: string; to: string; method: string; sent: number; got: number }[] = [];

  reaches(from: string, to: string) {
    const broken = this.cut.has(`${from} ${to}`) || this.cut.has(`${to} ${from}`);
    return from === to || !(broken || this.down.has(from) || this.down.has(to));
  }

  /** The network as one key sees it. */
  endpoint(key, onCards?: (from, cards: Uint8Array) => void): Network {
    let listener;
    const caller: Caller = { key, notify: (notice) => listener?.(decode(noticeCodec, notice)) };
    const callers = new Map<string, Caller>();
    const callerAt = (host: string) => {
      if (!callers.has(host))
        callers.set(host, { ...caller, tellCards: (cards) => onCards?.(host, cards) });
      return callers.get(host)!;
    };
    return {
      identify: async ({ port }) => {
        const [found] = [...this.hosts].find(([, host]) => host.port === port) ?? [];
        if (!found || !this.reaches(key, found)) throw new Unreachable('no answer');
        return found as Caller['key'];
      },
      request: async (host, method, data) => {
        await new Promise(setImmediate);
        const service = this.hosts.get(host.key)?.service;
        if (!service || !this.reaches(key, host.key)) throw new Unreachable('no answer');
        const reply = await service.handle(callerAt(host.key), method, data);
        this.requests.push({
          from: key,
          to: host.key,
          method,
          sent: data.length,
          got: reply.length,
        });
        return reply;
      },
      onNotice: (next) => void (listener = next),
    };
  }
}
