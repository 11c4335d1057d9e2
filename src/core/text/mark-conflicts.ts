import type { LineEnd } from './line-end.ts';
import type { Sides } from './merge-regions.ts';

export interface ConflictLines {
  mine: string[];
  theirs: string[];
  base?: string[];
}

export type Piece = { settled: string[] } | ConflictLines;

/** The lines of a merge, with markers around each conflict. The labels are in the file's encoding. */
export function markConflicts(
  pieces: readonly Piece[],
  labels: Sides<string>,
  end: LineEnd,
): string[] {
  const lines = pieces.flatMap((piece) =>
    'settled' in piece
      ? piece.settled
      : [
          `<<<<<<< ${labels.mine}${end}`,
          ...piece.mine,
          ...(piece.base ? [`||||||| ${labels.base}${end}`, ...piece.base] : []),
          `=======${end}`,
          ...piece.theirs,
          `>>>>>>> ${labels.theirs}${end}`,
        ],
  );
  return endAllButLast(lines, end);
}

/** A line that was the last of its file may have no end, and must not run into the next. */
export function endAllButLast(lines: readonly string[], end: LineEnd): string[] {
  return lines.map((line, at) =>
    line.endsWith('\n') || at === lines.length - 1 ? line : line + end,
  );
}
