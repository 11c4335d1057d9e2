import { Semaphore } from 'async-mutex';

/** The semaphore walks over its whole value at each release, so it must not count single bytes. */
const UNIT_BYTES = 128 * 1024;

/** Runs work in the order it was asked for, while the bytes that are under way fit a capacity. */
export class Budget {
  private readonly units: number;
  private readonly semaphore: Semaphore;

  constructor(capacityBytes: number) {
    this.units = capacityBytes / UNIT_BYTES;
    this.semaphore = new Semaphore(this.units);
  }

  /** Even little work takes one unit, which bounds the number of requests too. */
  spend<T>(bytes: number, work: () => Promise<T>): Promise<T> {
    const weight = Math.min(this.units, Math.max(1, Math.floor(bytes / UNIT_BYTES)));
    return this.semaphore.runExclusive(work, weight);
  }
}
