import { lineEnd, type LineEnd } from './line-end.ts';
import type { Region } from './merge-regions.ts';

/**
 * The line end to which one side converted the file, if it did: it gave that end to more of the
 * lines it kept than it has lines with the other end.
 */
export function convertedLineEnd(
  regions: readonly Region[],
  side: 'mine' | 'theirs',
): LineEnd | null {
  const total = { '\n': 0, '\r\n': 0 };
  const converted = { '\n': 0, '\r\n': 0 };
  for (const region of regions) {
    const isKept = region.changedBy !== side && region.changedBy !== 'both';
    for (const [index, line] of region[side].entries()) {
      const end = lineEnd.of(line);
      if (end === null) continue;
      total[end]++;
      if (isKept && line !== region.base[index]) converted[end]++;
    }
  }
  if (converted['\n'] > total['\r\n']) return '\n';
  return converted['\r\n'] > total['\n'] ? '\r\n' : null;
}
