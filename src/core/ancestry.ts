import TinyQueue from 'tinyqueue';

/** A graph without cycles: versions and what they follow, or records and what they have seen. */
export interface Graph<Id> {
  predecessors(id: Id): readonly Id[];
  /** Greater than the height of each predecessor. */
  height(id: Id): number;
}

/** True if `ancestor` is `id` or lies behind it. The walk does not pass through `barriers`. */
export function isAncestor<Id>(
  graph: Graph<Id>,
  ancestor: Id,
  id: Id,
  barriers: readonly Id[] = [],
): boolean {
  const floor = graph.height(ancestor);
  const seen = new Set([id]);
  for (const at of seen) {
    if (at === ancestor) return true;
    if (graph.height(at) <= floor || barriers.includes(at)) continue;
    for (const previous of graph.predecessors(at)) seen.add(previous);
  }
  return false;
}

const [LEFT, RIGHT, BURIED] = [1, 2, 4];

/**
 * Walks down from both sides at once, highest first, and marks each node with the sides that reach
 * it. It ends when no node left is `interesting`, so the cost follows how far the sides differ.
 */
function* paint<Id>(
  graph: Graph<Id>,
  left: readonly Id[],
  right: readonly Id[],
  interesting: (marks: number) => boolean,
): Generator<[Id, number]> {
  const marks = new Map<Id, number>();
  const queue = new TinyQueue<[Id, number]>([], (a, b) => b[1] - a[1]);
  let remaining = 0;
  const mark = (id: Id, added: number) => {
    const old = marks.get(id);
    if (old === undefined) queue.push([id, graph.height(id)]);
    else if (interesting(old)) remaining--;
    marks.set(id, (old ?? 0) | added);
    if (interesting((old ?? 0) | added)) remaining++;
  };
  for (const id of left) mark(id, LEFT);
  for (const id of right) mark(id, RIGHT);
  for (let next = queue.pop(); next && remaining > 0; next = queue.pop()) {
    const [id] = next;
    const own = marks.get(id) ?? 0;
    if (interesting(own)) remaining--;
    yield [id, own];
    const passed = own === (LEFT | RIGHT) ? own | BURIED : own;
    for (const previous of graph.predecessors(id)) mark(previous, passed);
  }
}

/** The newest nodes that lie behind both sides. */
export function commonAncestors<Id>(graph: Graph<Id>, left: Id[], right: Id[]): Id[] {
  const painted = [...paint(graph, left, right, (marks) => !(marks & BURIED))];
  return painted.filter(([, marks]) => marks === (LEFT | RIGHT)).map(([id]) => id);
}

/** What lies at or behind `tips` but not at or behind `known`, oldest first. */
export function beyond<Id>(graph: Graph<Id>, tips: readonly Id[], known: readonly Id[]): Id[] {
  const painted = [...paint(graph, tips, known, (marks) => marks === LEFT)];
  return painted
    .filter(([, marks]) => marks === LEFT)
    .map(([id]) => id)
    .reverse();
}
