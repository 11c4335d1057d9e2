import type { PublicKey } from '../core/ids.ts';
import type { Clock } from '../system/world.ts';
import { type Network, Unreachable } from '../transport/network.ts';

const NEWEST_WEIGHT = 0.25;
/** What a request that got no answer counts as, at the least. */
const FAILURE_MS = 2000;

interface Pace {
  averageMs?: number;
  underWay: number;
  /** When the host last answered, or was first asked something after having nothing to answer. */
  quietSince: number;
}

function blend(average: number | undefined, sample: number): number {
  return average === undefined ? sample : average + NEWEST_WEIGHT * (sample - average);
}

/** Moving averages of how long each host takes to answer (thesis 5.3.3). */
export class Delays {
  private static readonly known = new WeakMap<Network, Delays>();
  private readonly hosts = new Map<PublicKey, Pace>();
  /** Of every answered request, whichever the host. */
  usualMs = 0;

  private constructor(private readonly clock: Clock) {}

  /** They last as long as the network does, so a daemon's commands start out knowing them. */
  static of(network: Network, clock: Clock): Delays {
    const delays = Delays.known.get(network) ?? new Delays(clock);
    Delays.known.set(network, delays);
    return delays;
  }

  async time<T>(key: PublicKey, request: () => Promise<T>): Promise<T> {
    const start = this.clock.monotonic();
    const pace = this.hosts.get(key) ?? { underWay: 0, quietSince: start };
    this.hosts.set(key, pace);
    if (pace.underWay++ === 0) pace.quietSince = start;
    try {
      const reply = await request();
      pace.quietSince = this.clock.monotonic();
      pace.averageMs = blend(pace.averageMs, pace.quietSince - start);
      this.usualMs = blend(this.usualMs || undefined, pace.quietSince - start);
      return reply;
    } catch (error) {
      if (error instanceof Unreachable) {
        pace.averageMs = Math.max(FAILURE_MS, this.clock.monotonic() - start);
      }
      throw error;
    } finally {
      pace.underWay--;
    }
  }

  /** How long one more request is likely to take. A host that has frozen looks ever slower. */
  expectedMs(key: PublicKey): number {
    const pace = this.hosts.get(key);
    const average = pace?.averageMs ?? 2 * this.usualMs;
    if (!pace?.underWay) return average;
    const quiet = this.clock.monotonic() - pace.quietSince;
    // A host that has yet to answer anything is tried with one request, not with many.
    const crowding = pace.averageMs === undefined ? 8 * pace.underWay : 1 + pace.underWay / 4;
    return Math.max(average, quiet, 1) * crowding;
  }
}
