// A signal or a closed socket is heard only between turns of the event loop, and a large diff or
// merge is one long turn. Such work passes checkpoints, where it can learn of them by other means.

/** A unit is about one comparison, so this is some tens of milliseconds of work. */
const EFFORT_BETWEEN_CALLS = 2 ** 21;

const listeners = new Set<() => void>();
let effortSpent = 0;

/** `listener` is called now and then during long work, and may throw to end it. Gives its undoing. */
export function duringLongWork(listener: () => void): () => void {
  listeners.add(listener);
  return () => void listeners.delete(listener);
}

/** Cheap enough for an inner loop. It may throw, so it belongs only in code that changes nothing. */
export function checkpoint(effort = 1): void {
  effortSpent += effort;
  if (effortSpent < EFFORT_BETWEEN_CALLS) return;
  effortSpent = 0;
  for (const listener of listeners) listener();
}
