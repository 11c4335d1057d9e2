import TinyQueue from 'tinyqueue';
import type { BranchTree } from './branch-tree.ts';
import type { VersionId } from './ids.ts';

/** How many parents back a later time still counts as a version's own. */
const LOOK_BACK = 8;

/**
 * `tips` and everything behind them, the most recent work first, and never a version before one
 * that follows it. The order of what is left does not depend on what was given already, so a caller
 * can go on from the tips and predecessors that it has not seen yet.
 */
export function* recentFirst(tree: BranchTree, tips: readonly VersionId[]): Generator<VersionId> {
  const followers = new Followers(tree, tips);
  const queue = new TinyQueue<{ id: VersionId; time: number }>(
    [],
    (a, b) => b.time - a.time || tree.compare(b.id, a.id),
  );
  const queued = new Set<VersionId>();
  const offer = (id: VersionId) => {
    if (!queued.has(id)) queue.push({ id, time: recency(tree, id) });
    queued.add(id);
  };

  tips.forEach(offer);
  for (let next = queue.pop(); next; next = queue.pop()) {
    queued.delete(next.id);
    // It is offered again as each of its followers is given.
    if (followers.remainFor(next.id)) continue;
    yield next.id;
    followers.remove(next.id);
    tree.predecessors(next.id).forEach(offer);
  }
}

/** A rebased commit keeps its old time, which must not hold back the newer work behind it. */
function recency(tree: BranchTree, id: VersionId): number {
  let { time, parent } = tree.version(id);
  for (let steps = 0; parent && steps < LOOK_BACK; steps++) {
    const earlier = tree.version(parent);
    [time, parent] = [Math.max(time, earlier.time), earlier.parent];
  }
  return time;
}

/** Counts the versions that directly follow each one, reading no more history than it must. */
class Followers {
  private readonly counts = new Map<VersionId, number>();
  /** Versions that were reached, but are not yet counted as followers. Highest first. */
  private readonly uncounted = new TinyQueue<{ id: VersionId; height: number }>(
    [],
    (a, b) => b.height - a.height,
  );

  constructor(
    private readonly tree: BranchTree,
    tips: readonly VersionId[],
  ) {
    for (const id of tips) this.add(id, 0);
  }

  /** Whatever follows a version is both higher than it and later in the causal order. */
  remainFor(id: VersionId): boolean {
    const { tree, uncounted } = this;
    const floor = tree.height(id);
    const passedOver = [];
    for (let next = uncounted.peek(); next && next.height >= floor; next = uncounted.peek()) {
      uncounted.pop();
      if (tree.compare(next.id, id) < 0) passedOver.push(next);
      else for (const previous of tree.predecessors(next.id)) this.add(previous, 1);
    }
    for (const one of passedOver) uncounted.push(one);
    return this.counts.get(id) !== 0;
  }

  remove(id: VersionId): void {
    for (const previous of this.tree.predecessors(id)) this.add(previous, -1);
  }

  private add(id: VersionId, amount: number): void {
    const count = this.counts.get(id);
    if (count === undefined) this.uncounted.push({ id, height: this.tree.height(id) });
    this.counts.set(id, (count ?? 0) + amount);
  }
}
