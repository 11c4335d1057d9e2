import { convertedLineEnd } from './converted-line-end.ts';
import { diffLines } from './diff-lines.ts';
import { groupHunks } from './group-hunks.ts';
import { lineEnd, type LineEnd } from './line-end.ts';
import { mergeRegions, type Region, type Sides } from './merge-regions.ts';

/** Two conflicts this close are easier to read as one. */
const MAX_LINES_INSIDE_CONFLICT = 3;

/** Lines that are settled, or the two sides of a conflict. */
export type MergedLines = { settled: string[] } | { mine: string[]; theirs: string[] };

/** A stretch of the merged file. */
export interface Stretch {
  pieces: MergedLines[];
  /** Set if it has a conflict: the whole of it in each file, with the lines that the sides agree on. */
  sides?: Sides<string[]>;
}

/**
 * Merges the text of lines and their ends separately, so that converting a file's line ends
 * conflicts with nothing. `end` is the line end that the result mostly has.
 */
export function mergeLines(files: Sides<readonly string[]>): {
  stretches: Stretch[];
  end: LineEnd;
} {
  const regions = mergeRegions(files, withLf);
  const myEnd = convertedLineEnd(regions, 'mine');
  const theirEnd = convertedLineEnd(regions, 'theirs');
  const soleEnd = myEnd && theirEnd && myEnd !== theirEnd ? null : (myEnd ?? theirEnd);
  const end = soleEnd ?? lineEnd.usual([...files.mine, ...files.theirs]);

  function mergeRegion(region: Region): Stretch {
    if (region.changedBy === 'neither') return { pieces: [{ settled: mergeLineEnds(region) }] };
    // New lines follow the other side's conversion, or the result would have mixed line ends.
    const mine = convert(region.mine, myEnd ? null : theirEnd);
    const theirs = convert(region.theirs, theirEnd ? null : myEnd);
    if (region.changedBy !== 'both')
      return { pieces: [{ settled: region.changedBy === 'mine' ? mine : theirs }] };
    const pieces = narrowConflict(mine, theirs, end);
    if (pieces.every((piece) => 'settled' in piece)) return { pieces };
    return { pieces, sides: { base: convert(region.base, soleEnd), mine, theirs } };
  }

  return { stretches: regions.map(mergeRegion), end };
}

function withLf(line: string): string {
  return lineEnd.change(line, '\n');
}

function convert(lines: string[], end: LineEnd | null): string[] {
  return end === null ? lines : lines.map((line) => lineEnd.change(line, end));
}

/** There are only two line ends, so sides that both changed one agree. */
function mergeLineEnds({ base, mine, theirs }: Region): string[] {
  return mine.map((line, index) => (line === base[index] ? (theirs[index] ?? line) : line));
}

/** Settles the lines on which both sides agree, which may be all of them. */
function narrowConflict(mine: string[], theirs: string[], end: LineEnd): MergedLines[] {
  const pieces: MergedLines[] = [];
  let i = 0;
  let j = 0;
  function settleUpTo(limit: number): void {
    const agreed = mine.slice(i, limit);
    pieces.push({
      settled: agreed.map((line, n) => (line === theirs[j + n] ? line : lineEnd.change(line, end))),
    });
  }
  const differences = diffLines(mine.map(withLf), theirs.map(withLf));
  for (const { span } of groupHunks(differences, MAX_LINES_INSIDE_CONFLICT)) {
    settleUpTo(span.aStart);
    pieces.push({
      mine: mine.slice(span.aStart, span.aEnd),
      theirs: theirs.slice(span.bStart, span.bEnd),
    });
    i = span.aEnd;
    j = span.bEnd;
  }
  settleUpTo(mine.length);
  return pieces;
}
