import type { Hunk } from './hunk.ts';
import type { Lines } from './number-lines.ts';

/**
 * An insertion or deletion among repeated lines can be written at several places. This picks one:
 * joined to a neighbouring hunk if it can reach one, and otherwise as low as possible. A merge
 * relies on it to see that two sides made the same change.
 */
export function slideHunks(hunks: readonly Hunk[], a: Lines, b: Lines): Hunk[] {
  /** How many lines, up to `room`, a hunk can move up (-1) or down (1) and say the same. */
  function reach(hunk: Hunk, direction: -1 | 1, room: number): number {
    const inserts = hunk.aStart === hunk.aEnd;
    if (!inserts && hunk.bStart !== hunk.bEnd) return 0;
    const [lines, start, end] = inserts ? [b, hunk.bStart, hunk.bEnd] : [a, hunk.aStart, hunk.aEnd];
    let distance = 0;
    for (; distance < room; distance++) {
      const offset = direction === 1 ? distance : -distance - 1;
      if (lines[start + offset] !== lines[end + offset]) break;
    }
    return distance;
  }

  const placed: Hunk[] = [];
  for (const [index, found] of hunks.entries()) {
    let hunk = found;
    const above = placed.at(-1);
    if (above) {
      const gap = hunk.aStart - above.aEnd;
      if (reach(hunk, -1, gap) === gap) {
        placed.pop();
        hunk = { ...above, aEnd: hunk.aEnd - gap, bEnd: hunk.bEnd - gap };
      }
    }
    const down = reach(hunk, 1, (hunks[index + 1]?.aStart ?? a.length) - hunk.aEnd);
    placed.push({
      aStart: hunk.aStart + down,
      aEnd: hunk.aEnd + down,
      bStart: hunk.bStart + down,
      bEnd: hunk.bEnd + down,
    });
  }
  return placed;
}
