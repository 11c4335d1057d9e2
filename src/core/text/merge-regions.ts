import { diffLines } from './diff-lines.ts';
import type { Hunk } from './hunk.ts';

export interface Sides<T> {
  base: T;
  mine: T;
  theirs: T;
}

/** Corresponding stretches of the three files, and who changed them. */
export interface Region extends Sides<string[]> {
  changedBy: 'neither' | 'mine' | 'theirs' | 'both';
}

/**
 * Cuts three files into regions, comparing lines by `key`. Changes that overlap or touch fall in
 * one region: with no unchanged line between them, nothing says that they fit together.
 */
export function mergeRegions(
  files: Sides<readonly string[]>,
  key: (line: string) => string,
): Region[] {
  const base = files.base.map(key);
  const mine = new Changes(diffLines(base, files.mine.map(key)));
  const theirs = new Changes(diffLines(base, files.theirs.map(key)));
  const regions: Region[] = [];
  let from: Sides<number> = { base: 0, mine: 0, theirs: 0 };

  function closeRegion(end: number, changedBy: Region['changedBy']): void {
    const to = { base: end, mine: end + mine.growth, theirs: end + theirs.growth };
    regions.push({
      changedBy,
      base: files.base.slice(from.base, to.base),
      mine: files.mine.slice(from.mine, to.mine),
      theirs: files.theirs.slice(from.theirs, to.theirs),
    });
    from = to;
  }

  for (;;) {
    const start = Math.min(mine.nextStart, theirs.nextStart);
    closeRegion(Math.min(start, base.length), 'neither');
    if (start === Infinity) return regions;
    let end = start;
    let changedBy: Region['changedBy'] = 'neither';
    while (Math.min(mine.nextStart, theirs.nextStart) <= end) {
      const side = mine.nextStart <= end ? 'mine' : 'theirs';
      end = Math.max(end, (side === 'mine' ? mine : theirs).take());
      changedBy = changedBy === 'neither' || changedBy === side ? side : 'both';
    }
    closeRegion(end, changedBy);
  }
}

/** One side's hunks, taken in order. */
class Changes {
  /** How many lines the side has gained over the base in the hunks taken so far. */
  growth = 0;
  #taken = 0;
  readonly #hunks: readonly Hunk[];

  constructor(hunks: readonly Hunk[]) {
    this.#hunks = hunks;
  }

  get nextStart(): number {
    return this.#hunks[this.#taken]?.aStart ?? Infinity;
  }

  /** Passes the next hunk, and returns where it ends in the base. */
  take(): number {
    const hunk = this.#hunks[this.#taken++];
    if (hunk === undefined) throw new RangeError('no hunk is left');
    this.growth = hunk.bEnd - hunk.aEnd;
    return hunk.aEnd;
  }
}
