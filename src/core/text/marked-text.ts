import { checkpoint } from '../../system/checkpoint.ts';
import { joinLines } from './join-lines.ts';
import type { LineEnd } from './line-end.ts';
import { type ConflictLines, endAllButLast, markConflicts, type Piece } from './mark-conflicts.ts';
import { mergeEncodings } from './merge-encodings.ts';
import { mergeLines, type Stretch } from './merge-lines.ts';
import type { Sides } from './merge-regions.ts';
import { splitLines, type TextFile } from './split-lines.ts';

const OPENING = '<<<<<<< ';
const CLOSING = '>>>>>>> ';
const LABELLED = /^(?:<{7}|\|{7}|>{7}) /;
const NO_LABELS = { mine: '', base: '', theirs: '' };

/** A conflict that stands in a file just as the merge wrote it. It lacks a base if it is only part of one. */
export interface MarkedHunk extends ConflictLines {
  /** Its lines in the file, from `start` up to but not including `stop`. */
  start: number;
  stop: number;
}

/**
 * A file with conflict markers, which its user may have edited since. The hunks are found by making
 * the merge again, and not by parsing markers. So a hunk that was edited is not among them, and no
 * line of the text itself is taken for a marker.
 */
export class MarkedText {
  readonly hunks: MarkedHunk[] = [];
  /** False if it is just what the merge wrote. */
  readonly isEdited: boolean;
  private readonly unlabelled: string[];
  /** Where the opening markers that belong to no hunk are, by the line that follows them. */
  private readonly openings = new Map<string | undefined, Set<number>>();

  private constructor(
    readonly file: TextFile,
    stretches: Stretch[],
    private readonly end: LineEnd,
  ) {
    this.unlabelled = file.lines.map(withoutLabel);
    for (const [at, line] of this.unlabelled.entries()) {
      const next = this.unlabelled[at + 1];
      if (line === OPENING) this.openings.set(next, (this.openings.get(next) ?? new Set()).add(at));
    }
    for (const { pieces, sides } of stretches) {
      if (!sides || this.find([sides], sides) || this.find(pieces, sides)) continue;
      for (const piece of pieces) if (!('settled' in piece)) this.find([piece], piece);
    }
    this.hunks.sort((a, b) => a.start - b.start);
    this.isEdited = [
      stretches.flatMap(({ pieces }) => pieces),
      stretches.flatMap(({ pieces, sides }) => (sides ? [sides] : pieces)),
    ].every((pieces) => this.expected(pieces).join('') !== this.unlabelled.join(''));
  }

  /** Null if one of the four is binary. */
  static read(current: Uint8Array, sides: Sides<Uint8Array>): MarkedText | null {
    const [file, base, mine, theirs] = [current, sides.base, sides.mine, sides.theirs].map(
      splitLines,
    );
    const recoded = base && mine && theirs && mergeEncodings({ base, mine, theirs });
    if (!file || !recoded) return null;
    const { stretches, end } = mergeLines(recoded.lines);
    return new MarkedText(file, stretches, end);
  }

  /** The file with other lines in place of hunks. Those that get none stay as they are. */
  rewrite(linesFor: (hunk: MarkedHunk) => string[] | undefined): Uint8Array {
    const { encoding, lines } = this.file;
    const parts: string[][] = [];
    let done = 0;
    for (const hunk of this.hunks) {
      const replacement = linesFor(hunk);
      if (!replacement) continue;
      parts.push(lines.slice(done, hunk.start), replacement);
      done = hunk.stop;
    }
    parts.push(lines.slice(done));
    return joinLines({ encoding, lines: endAllButLast(parts.flat(), this.end) });
  }

  /** A hunk's lines with the base among them, and the labels that it has now. */
  withBase(hunk: MarkedHunk): string[] {
    const lines = this.file.lines.slice(hunk.start, hunk.stop);
    const label = (marker: string) =>
      (lines.findLast((line) => line.startsWith(marker)) ?? '').slice(marker.length).trimEnd();
    if (lines.some((line) => line.startsWith('||||||| '))) return lines;
    return markConflicts(
      [hunk],
      { mine: label(OPENING), base: 'base', theirs: label(CLOSING) },
      this.end,
    );
  }

  private expected(pieces: readonly Piece[]): string[] {
    return markConflicts(pieces, NO_LABELS, this.end).map(withoutLabel);
  }

  /** Notes a hunk where the file has these pieces. False if it has them nowhere. */
  private find(pieces: readonly Piece[], sides: ConflictLines): boolean {
    const wanted = this.expected(pieces);
    const lead = wanted.indexOf(OPENING);
    for (const opening of this.openings.get(wanted[lead + 1]) ?? []) {
      checkpoint(wanted.length);
      const [start, stop] = [opening - lead, opening - lead + wanted.length];
      if (wanted.some((line, n) => line !== this.unlabelled[start + n])) continue;
      for (let at = start; at < stop; at++) this.openings.get(this.unlabelled[at + 1])?.delete(at);
      this.hunks.push({ ...sides, start, stop });
      return true;
    }
    return false;
  }
}

function withoutLabel(line: string): string {
  return LABELLED.exec(line)?.[0] ?? line;
}
