import type { Clock } from '../system/world.ts';

const STEPS_IN_TURN = 32;

/**
 * What lies at or behind `tips`, each after its predecessors. The walk leaves out, and does not
 * pass, a node for which `predecessorsOf` gives null.
 */
export async function oldestFirst<Id>(
  clock: Clock,
  tips: readonly Id[],
  predecessorsOf: (id: Id) => readonly Id[] | null,
): Promise<Id[]> {
  const order: Id[] = [];
  const seen = new Set<Id>();
  const stack = tips.map((id) => ({ id, opened: false })).reverse();
  for (let top = stack.pop(); top; top = stack.pop()) {
    if (top.opened) order.push(top.id);
    if (seen.has(top.id)) continue;
    seen.add(top.id);
    const earlier = predecessorsOf(top.id);
    if (!earlier) continue;
    stack.push({ id: top.id, opened: true });
    for (const id of earlier.toReversed()) stack.push({ id, opened: false });
    if (seen.size % STEPS_IN_TURN === 0) await clock.yieldIfBusy();
  }
  return order;
}
