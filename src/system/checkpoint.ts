// A signal or a closed socket is heard only between turns of the event loop, and a large diff or
// merge is one long turn. Such work passes checkpoints, where it can learn of them by other means.

/** A unit is about one comparison, so this is some tens of milliseconds of work. */
const EFFORT_BETWEEN_CALLS = 2 ** 21;

/** It may throw to end the work. It gives a promise if the work had better wait for that. */
type Listener = () => Promise<void> | void;

class Postponed extends Error {
  constructor(readonly until: Promise<void>) {
    super();
  }
}

const listeners = new Set<Listener>();
let effortSpent = 0;
let mayPostpone = false;

/** Has `listener` called now and then during long work. Gives a function that stops that. */
export function duringLongWork(listener: Listener): () => void {
  listeners.add(listener);
  return () => void listeners.delete(listener);
}

/** Cheap enough for an inner loop. It may throw, so it belongs only in code that changes nothing. */
export function checkpoint(effort = 1): void {
  effortSpent += effort;
  if (effortSpent < EFFORT_BETWEEN_CALLS) return;
  effortSpent = 0;
  for (const listener of listeners) {
    const until = listener();
    if (until && mayPostpone) throw new Postponed(until);
  }
}

/**
 * Runs `work`, which can safely be run twice. If it proves long before anything listens for signals
 * in its place, it is dropped and begun again once something does, so that none goes unheard.
 */
export async function compute<T>(work: () => T): Promise<T> {
  let until: Promise<void>;
  try {
    mayPostpone = true;
    return work();
  } catch (error) {
    if (!(error instanceof Postponed)) throw error;
    until = error.until;
  } finally {
    mayPostpone = false;
  }
  await until;
  return work();
}
