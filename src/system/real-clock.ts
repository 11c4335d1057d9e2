import type { Clock } from './world.ts';

/**
 * The longest that a loop keeps the event loop to itself. A command that shares `upd` with a loop
 * waits this long at each of its few dozen reads and writes.
 */
const SLICE_MS = 2;
let lastYield = 0;

export const realClock: Clock = {
  now: () => Date.now(),
  monotonic: () => performance.now(),
  after(ms, action) {
    const timer = setTimeout(action, ms);
    return () => clearTimeout(timer);
  },
  async yieldIfBusy() {
    if (performance.now() - lastYield < SLICE_MS) return;
    await new Promise(setImmediate);
    lastYield = performance.now();
  },
};
