import type { PublicKey } from '../core/ids.ts';
import type { Unreachable } from './network.ts';
import { Obstructed } from './obstacles.ts';

const PAUSES_MS = [3000, 12_000, 60_000, 200_000];
const LONGEST_PAUSE_MS = 600_000;
const [SHORTEST_PAUSE_MS = 0] = PAUSES_MS;
/** hyperdht lets a computer punch towards a NAT that randomises ports only once in this time. */
const PUNCH_PAUSE_MS = 20_000;
/** After this many failures a computer counts as absent. */
const QUICK_TRIES = 3;
/** One search costs about 30 KB, so all who are absent share one in this time. */
const ABSENT_MS = 90_000;

interface Failed {
  reason: Unreachable;
  count: number;
  at: number;
  pauseMs: number;
  isWanted: boolean;
}

/** When a key that could not be reached in the public DHT is worth another search. */
export class SearchPauses {
  private readonly failed = new Map<PublicKey, Failed>();
  private absentDue = 0;

  constructor(private readonly now = () => performance.now()) {}

  /** Why the last search failed, if it did. */
  reason(key: PublicKey): Unreachable | undefined {
    return this.failed.get(key)?.reason;
  }

  /** True if a search may start now, which the caller then makes. */
  takeTurn(key: PublicKey): boolean {
    const [last, now] = [this.failed.get(key), this.now()];
    if (!last || (last.isWanted && now >= last.at + SHORTEST_PAUSE_MS)) return true;
    if (now < last.at + last.pauseMs) return false;
    if (last.count < QUICK_TRIES || last.pauseMs < 2 * PUNCH_PAUSE_MS) return true;
    if (now < this.absentDue) return false;
    this.absentDue = now + ABSENT_MS;
    return true;
  }

  noteFailure(key: PublicKey, reason: Unreachable): void {
    const before = this.failed.get(key)?.count ?? 0;
    const mayPunch = reason instanceof Obstructed && reason.obstacle === 'no-hole';
    // By chance, so that two who dial each other do not keep using up each other's punch.
    const pauseMs =
      mayPunch && before < QUICK_TRIES
        ? PUNCH_PAUSE_MS * (1 + Math.random() / 2)
        : (PAUSES_MS[before] ?? LONGEST_PAUSE_MS);
    this.failed.set(key, { reason, count: before + 1, at: this.now(), pauseMs, isWanted: false });
  }

  /** For a computer that has shown itself. False if no search for it had failed. */
  forget(key: PublicKey): boolean {
    return this.failed.delete(key);
  }

  /** Allows one more search for each key soon, since someone is waiting. */
  hurry(): void {
    for (const one of this.failed.values()) one.isWanted = true;
  }
}
