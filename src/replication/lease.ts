import type { Clock } from '../system/world.ts';

export const LEASE_MS = 10_000;

/** One host's part of a project's commit lock (thesis 3.6). It is lost on restart, harmlessly. */
export class Lease {
  private holder: string | null = null;
  private expires = 0;

  constructor(private readonly clock: Clock) {}

  /** False if someone else holds it. */
  take(holder: string): boolean {
    const now = this.clock.monotonic();
    if (this.holder !== null && this.holder !== holder && now < this.expires) return false;
    [this.holder, this.expires] = [holder, now + LEASE_MS];
    return true;
  }

  /** Unlike `take`, a renewal that arrives after the release does nothing. */
  renew(holder: string): boolean {
    return this.holder === holder && this.take(holder);
  }

  release(holder: string): void {
    if (this.holder === holder) this.holder = null;
  }
}
