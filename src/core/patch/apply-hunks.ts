import { checkpoint } from '../../system/checkpoint.ts';
import type { PatchHunk } from './file-patch.ts';

/**
 * Gives the patched text, or the first hunk that does not fit. As in Git, a hunk may have moved, but
 * each of its lines must match. `isBare` says that the patch was made with no lines of context.
 */
export function applyHunks(
  text: string,
  hunks: readonly PatchHunk[],
  isBare: boolean,
): string | PatchHunk {
  const lines: string[] = text.match(/[^\n]*\n|[^\n]+/g) ?? [];
  // With context, only a hunk that is the whole file has none.
  const lacksContext =
    isBare || hunks.some((hunk) => hunk.leading + hunk.trailing === 0 && hunk.starts[0] > 0);
  const pieces: string[] = [];
  let [done, drift] = [0, 0];
  for (const hunk of hunks) {
    const last = lines.length - hunk.before.length;
    const [atStart, atEnd] = lacksContext
      ? [false, false]
      : [hunk.starts[0] === 0, hunk.trailing === 0];
    const fits = (at: number) =>
      at >= done &&
      at <= last &&
      (!atStart || at === 0) &&
      (!atEnd || at === last) &&
      hunk.before.every((line, n) => (checkpoint(), line === lines[at + n]));
    const at = nearest(Math.min(hunk.starts[0] + drift, lines.length), lines.length, fits);
    if (at === undefined) return hunk;
    pieces.push(lines.slice(done, at).join(''), hunk.after.join(''));
    [done, drift] = [at + hunk.before.length, at - hunk.starts[0]];
  }
  return pieces.join('') + lines.slice(done).join('');
}

function nearest(
  expected: number,
  reach: number,
  fits: (at: number) => boolean,
): number | undefined {
  for (let distance = 0; distance <= reach + 1; distance++) {
    if (fits(expected + distance)) return expected + distance;
    if (fits(expected - distance)) return expected - distance;
  }
  return undefined;
}
