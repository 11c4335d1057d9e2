import { joinLines } from './join-lines.ts';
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
 * and then theirs, unmarked.
 */
export function mergeText(
  base: Uint8Array,
  mine: Uint8Array,
  theirs: Uint8Array,
  labels: { mine: string; theirs: string } | 'union',
): MergedText | null {
  const [baseFile, myFile, theirFile] = [base, mine, theirs].map(splitLines);
  if (!baseFile || !myFile || !theirFile) return null;
  if (isSame(base, mine)) return { bytes: theirs, conflicts: 0 };
  if (isSame(base, theirs) || isSame(mine, theirs)) return { bytes: mine, conflicts: 0 };

  const recoded = mergeEncodings({ base: baseFile, mine: myFile, theirs: theirFile });
  if (recoded === null) return null;
  const { encoding, lines } = recoded;
  const { pieces, end } = mergeLines(lines);
  // A marker must start a line even when the side before it lacks a final newline.
  const ended = (line: string): string => (line.endsWith('\n') ? line : line + end);
  if (labels === 'union') {
    const all = pieces.flatMap((piece) =>
      'settled' in piece ? piece.settled : [...piece.mine, ...piece.theirs],
    );
    const united = all.map((line, at) => (at < all.length - 1 ? ended(line) : line));
    return { bytes: joinLines({ encoding, lines: united }), conflicts: 0 };
  }
  const opening = `<<<<<<< ${encodeLabel(labels.mine, encoding)}${end}`;
  const closing = `>>>>>>> ${encodeLabel(labels.theirs, encoding)}${end}`;
  const merged = pieces.flatMap((piece) =>
    'settled' in piece
      ? piece.settled
      : [opening, ...piece.mine.map(ended), `=======${end}`, ...piece.theirs.map(ended), closing],
  );
  return {
    bytes: joinLines({ encoding, lines: merged }),
    conflicts: pieces.filter((piece) => !('settled' in piece)).length,
  };
}

function isSame(a: Uint8Array, b: Uint8Array): boolean {
  return Buffer.compare(a, b) === 0;
}

function encodeLabel(label: string, encoding: Encoding): string {
  const oneLine = label.replace(/\p{Control}/gu, ' ');
  return encoding === 'windows-1252' ? windows1252.encode(oneLine) : utf8.encode(oneLine);
}
