import { joinLines } from './join-lines.ts';
import { endAllButLast, markConflicts } from './mark-conflicts.ts';
import { mergeEncodings } from './merge-encodings.ts';
import { mergeLines } from './merge-lines.ts';
import { splitLines, type Encoding } from './split-lines.ts';
import { utf8 } from './utf-8.ts';
import { windows1252 } from './windows-1252.ts';

export interface MergedText {
  bytes: Uint8Array;
  /** How many marked conflicts the bytes hold. */
  conflicts: number;
}

/**
 * Merges by line. Null when that cannot be done: one of the three is binary, or their encodings
 * cannot be reconciled. A clean result is the same with the sides swapped. Two files added under
 * one name are merged with an empty base. With `union` in place of labels, a conflict gives my lines
 * and then theirs, unmarked. With a label for the base, a conflict shows the base's lines too.
 */
export function mergeText(
  base: Uint8Array,
  mine: Uint8Array,
  theirs: Uint8Array,
  labels: { mine: string; theirs: string; base?: string } | 'union',
): MergedText | null {
  const [baseFile, myFile, theirFile] = [base, mine, theirs].map(splitLines);
  if (!baseFile || !myFile || !theirFile) return null;
  if (isSame(base, mine)) return { bytes: theirs, conflicts: 0 };
  if (isSame(base, theirs) || isSame(mine, theirs)) return { bytes: mine, conflicts: 0 };

  const recoded = mergeEncodings({ base: baseFile, mine: myFile, theirs: theirFile });
  if (recoded === null) return null;
  const { encoding, lines } = recoded;
  const { stretches, end } = mergeLines(lines);
  if (labels === 'union') {
    const all = stretches
      .flatMap(({ pieces }) => pieces)
      .flatMap((piece) => ('settled' in piece ? piece.settled : [...piece.mine, ...piece.theirs]));
    return { bytes: joinLines({ encoding, lines: endAllButLast(all, end) }), conflicts: 0 };
  }
  const shown = stretches.flatMap(({ pieces, sides }) =>
    sides && labels.base !== undefined ? [sides] : pieces,
  );
  const encoded = {
    mine: encodeLabel(labels.mine, encoding),
    theirs: encodeLabel(labels.theirs, encoding),
    base: encodeLabel(labels.base ?? '', encoding),
  };
  return {
    bytes: joinLines({ encoding, lines: markConflicts(shown, encoded, end) }),
    conflicts: shown.filter((piece) => !('settled' in piece)).length,
  };
}

function isSame(a: Uint8Array, b: Uint8Array): boolean {
  return Buffer.compare(a, b) === 0;
}

function encodeLabel(label: string, encoding: Encoding): string {
  const oneLine = label.replace(/\p{Control}/gu, ' ');
  return encoding === 'windows-1252' ? windows1252.encode(oneLine) : utf8.encode(oneLine);
}
