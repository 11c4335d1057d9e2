import type { PublicKey } from '../core/ids.ts';
import type { Clock } from '../system/world.ts';

/** Which of a project's other hosts have been failing this one, and for how long (thesis 5.3.1). */
export class Availability {
  /** From the first failure in a row to the latest, so time spent asleep here is no evidence. */
  private readonly outages = new Map<PublicKey, { from: number; to: number }>();
  private readonly answering = new Set<PublicKey>();

  constructor(private readonly clock: Clock) {}

  note(key: PublicKey, answered: boolean): void {
    const now = this.clock.monotonic();
    if (answered) {
      this.outages.delete(key);
      this.answering.add(key);
    } else {
      this.outages.set(key, { from: this.outages.get(key)?.from ?? now, to: now });
      this.answering.delete(key);
    }
  }

  isUp(key: PublicKey): boolean {
    return this.answering.has(key);
  }

  isFailing(key: PublicKey): boolean {
    return this.outages.has(key);
  }

  absent(afterMs: number): Set<PublicKey> {
    const long = [...this.outages].filter(([, { from, to }]) => to - from >= afterMs);
    return new Set(long.map(([key]) => key));
  }
}
