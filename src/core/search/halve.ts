import { checkpoint } from '../../system/checkpoint.ts';
import type { Graph } from '../ancestry.ts';

/**
 * The one of `testable` whose verdict rules out the most suspects, whichever way it goes. `suspects`
 * has each node after its predecessors.
 */
export function halve<Id>(
  graph: Graph<Id>,
  suspects: readonly Id[],
  testable: (id: Id) => boolean,
): Id | undefined {
  const behind = countAncestors(graph, suspects);
  let [best, most] = [undefined as Id | undefined, 0];
  for (const [at, id] of suspects.entries()) {
    const count = behind[at] ?? 0;
    const ruledOut = Math.min(count, suspects.length - count);
    if (ruledOut > most && testable(id)) [best, most] = [id, ruledOut];
  }
  return best;
}

/** For each node, how many of the nodes are at or behind it. They are counted 32 at a time, as bits. */
function countAncestors<Id>(graph: Graph<Id>, nodes: readonly Id[]): Int32Array {
  const places = new Map(nodes.map((id, at) => [id, at]));
  const parents = nodes.map((id) => graph.predecessors(id).flatMap((one) => places.get(one) ?? []));
  const [counts, masks] = [new Int32Array(nodes.length), new Int32Array(nodes.length)];
  for (let first = 0; first < nodes.length; first += 32) {
    checkpoint(nodes.length - first);
    masks.fill(0);
    for (let at = first; at < nodes.length; at++) {
      let mask = at - first < 32 ? 1 << (at - first) : 0;
      for (const parent of parents[at] ?? []) mask |= masks[parent] ?? 0;
      masks[at] = mask;
      counts[at] = (counts[at] ?? 0) + bitsIn(mask);
    }
  }
  return counts;
}

function bitsIn(mask: number): number {
  if (mask === -1) return 32;
  let bits = 0;
  for (; mask !== 0; mask &= mask - 1) bits++;
  return bits;
}
