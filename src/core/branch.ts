import { type Graph, isAncestor } from './ancestry.ts';
import type { VersionId } from './ids.ts';

export interface Mark {
  version: VersionId;
  /** The causal position of the entry that made this mark. */
  stamp: number;
}

/**
 * All that decides a branch's heads. Both lists hold the maximal elements of a partial order, so
 * they come out the same in whatever order the entries arrive.
 */
export interface Branch {
  /** Placements that no later placement of the same version or a descendant has covered. */
  tips: Mark[];
  /** The latest closing of each version. */
  closings: Mark[];
}

export const UNUSED_BRANCH: Branch = { tips: [], closings: [] };

export function withPlacement(graph: Graph<VersionId>, branch: Branch, placed: Mark): Branch {
  const { tips } = branch;
  const buried = (tip: Mark) =>
    tip.stamp >= placed.stamp && isAncestor(graph, placed.version, tip.version);
  if (tips.some(buried)) return branch;
  const covered = (tip: Mark) => {
    // A later tip would have covered this one if it lay behind it. Stopping there spares every
    // commit a walk back to an old, abandoned head.
    const later = tips.filter((other) => other !== tip && other.stamp >= tip.stamp);
    const barriers = later.map(({ version }) => version);
    return tip.stamp <= placed.stamp && isAncestor(graph, tip.version, placed.version, barriers);
  };
  return { ...branch, tips: [...tips.filter((tip) => !covered(tip)), placed] };
}

export function withClosing(branch: Branch, closed: Mark): Branch {
  const earlier = branch.closings.find(({ version }) => version === closed.version);
  if (earlier && earlier.stamp >= closed.stamp) return branch;
  return { ...branch, closings: [...branch.closings.filter((mark) => mark !== earlier), closed] };
}

/**
 * The placed versions that are not closed and have no descendant placed on the branch. Placing a
 * version again after a closing reopens the branch there.
 */
export function branchHeads(graph: Graph<VersionId>, { tips, closings }: Branch): VersionId[] {
  const open = tips.filter(
    (tip) => !closings.some(({ version, stamp }) => version === tip.version && stamp >= tip.stamp),
  );
  // One tip can lie behind another only if it was placed later.
  const behind = (tip: Mark, other: Mark) =>
    tip.stamp > other.stamp && isAncestor(graph, tip.version, other.version);
  return open.filter((tip) => !open.some((other) => behind(tip, other))).map((tip) => tip.version);
}
