import type { PublicKey } from '../core/ids.ts';
import type { Host } from '../core/roster.ts';
import type { Arc, Placement } from '../replication/placement.ts';
import { rootOf, type SummaryRange } from './key-summary.ts';

/**
 * The keys that a host should hold, and the part of them that each neighbour should hold too. The
 * neighbour just before those keys shares none, but its own fall to this host if it goes.
 */
export function sharedRanges(placement: Placement, self: PublicKey) {
  const own: SummaryRange[] = [];
  const shared = new Map<Host, SummaryRange[]>();
  for (const large of [false, true]) {
    const arcs = placement.ring.arcsOf(self, placement.layout(large).width);
    const before = arcs[0]?.predecessor;
    if (before && before.key !== self && !shared.has(before)) shared.set(before, []);
    for (const arc of arcs) {
      const ranges = rangesOf(arc, rootOf(large));
      own.push(...ranges);
      for (const host of arc.holders.filter(({ key }) => key !== self)) {
        shared.set(host, joined([...(shared.get(host) ?? []), ...ranges]));
      }
    }
  }
  return { own: joined(own), shared };
}

function rangesOf({ after, upTo }: Arc, root: string): SummaryRange[] {
  const [from, to] = [justAfter(root + after), justAfter(root + upTo)];
  if (after < upTo) return [{ from, to }];
  return [
    { from, to: justAfter(root) },
    { from: root, to },
  ];
}

/** The least string of hex digits that sorts after everything starting with `digits`. */
function justAfter(digits: string): string {
  const kept = digits.replace(/f+$/, '');
  return kept.slice(0, -1) + (parseInt(kept.slice(-1), 16) + 1).toString(16);
}

function joined(ranges: SummaryRange[]): SummaryRange[] {
  const result: SummaryRange[] = [];
  for (const { from, to } of ranges.toSorted((a, b) => (a.from < b.from ? -1 : 1))) {
    const last = result.at(-1);
    if (last && from <= last.to) last.to = to > last.to ? to : last.to;
    else result.push({ from, to });
  }
  return result;
}
