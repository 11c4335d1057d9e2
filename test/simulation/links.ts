import {
  type Caller,
  type Network,
  type Service,
  Unreachable,
} from '../../src/transport/network.ts';
import { decode } from '../../src/format/codec.ts';
import { noticeCodec } from '../../src/format/messages.ts';
import type { Seeded } from '../support/seeded.ts';
import type { Life } from './life.ts';
import type { Scheduler } from './scheduler.ts';

/** A network that delays, loses and reorders messages, and can be split. */
export class Links {
  readonly hosts = new Map<string, { life: Life; service: Service }>();
  /** Keys on the far side of a partition. */
  apart = new Set<string>();
  /** Keys of computers that are on no network at all. */
  readonly asleep = new Set<string>();
  /** The share of messages that are lost, and again of those that come seconds late. */
  unreliability = 0;
  /** Hears of every request that is answered, with the bytes of both messages. */
  onExchange?: (from: string, method: string, bytes: number) => void;

  constructor(
    private readonly scheduler: Scheduler,
    private readonly random: Seeded,
  ) {}

  endpoint(key, life: Life, onCards?: (from, cards: Uint8Array) => void): Network {
    let listener;
    const callers = new Map<string, Caller>();
    const callerAt = (host: string) => {
      const notify = (notice) =>
        this.send(host, key, () => life.alive && listener?.(decode(noticeCodec, notice)));
      // Cards go just before a reply, on the same connection.
      const tellCards = (cards) => life.alive && this.joins(host, key) && onCards?.(host, cards);
      if (!callers.has(host)) callers.set(host, { key, notify, tellCards });
      return callers.get(host)!;
    };
    return {
      identify: () => Promise.reject(new Unreachable('no answer')),
      onNotice: (next) => void (listener = next),
      request: (host, method, data, { silenceMs }) =>
        new Promise((resolve, reject) => {
          const cancel = life.world.clock.after(silenceMs, () =>
            reject(new Unreachable('no answer')),
          );
          this.send(key, host.key, async () => {
            const target = this.hosts.get(host.key);
            if (!target?.life.alive) return;
            const reply = await target.service.handle(callerAt(host.key), method, data);
            this.onExchange?.(key, method, data.length + reply.length);
            this.send(host.key, key, () => life.alive && (cancel(), resolve(reply)));
          });
        }),
    };
  }

  joins(a: string, b: string) {
    return this.apart.has(a) === this.apart.has(b) && !this.asleep.has(a) && !this.asleep.has(b);
  }

  private send(from: string, to: string, arrive: () => unknown) {
    const { random, unreliability } = this;
    if (!this.joins(from, to) || random.chance(unreliability)) return;
    this.scheduler.after(1 + random.below(random.chance(unreliability) ? 8000 : 80), arrive);
  }
}
