import type { Sides } from './merge-regions.ts';
import { numberLines } from './number-lines.ts';
import type { Encoding, TextFile } from './split-lines.ts';
import { utf8 } from './utf-8.ts';
import { windows1252 } from './windows-1252.ts';

/** Decides between two different conversions in a way that does not depend on whose is whose. */
const PREFERENCE: readonly Encoding[] = [
  'utf-8',
  'utf-8-bom',
  'utf-16le',
  'utf-16be',
  'windows-1252',
];

/**
 * The encoding of a merge's result, and the lines of the three files in it. Unless a side converted
 * the file, no byte changes, so encodings that we cannot name are safe too. Null when a conversion
 * cannot be carried over to the other side's lines.
 */
export function mergeEncodings(files: Sides<TextFile>): {
  encoding: Encoding;
  lines: Sides<string[]>;
} | null {
  const { base, mine, theirs } = files;
  const converted = [mine, theirs].filter((side) => wasConverted(base, side));
  let encoding = PREFERENCE.find((wanted) => converted.some((side) => side.encoding === wanted));
  if (encoding === undefined) {
    const gained = [mine, theirs].some((side) => side.encoding === 'windows-1252');
    return {
      encoding: gained && isUnmarked(base) ? 'windows-1252' : base.encoding,
      lines: { base: base.lines, mine: mine.lines, theirs: theirs.lines },
    };
  }
  if (needsUnknownEncoding(base, mine, theirs) || needsUnknownEncoding(base, theirs, mine))
    return null;
  // Dropping a conversion loses less than dropping characters.
  if (encoding === 'windows-1252' && ![mine, theirs].every(fitsWindows1252)) encoding = 'utf-8';
  return {
    encoding,
    lines: {
      base: linesIn(encoding, base),
      mine: linesIn(encoding, mine),
      theirs: linesIn(encoding, theirs),
    },
  };
}

function wasConverted(base: TextFile, side: TextFile): boolean {
  if (side.encoding === base.encoding || side.lines.length === 0) return false;
  if (!isUnmarked(base) || !isUnmarked(side)) return true;
  // Adding or removing one accented letter also moves a file between these two encodings. It was
  // a conversion only if lines say the same as before in other bytes, more than were left in UTF-8.
  if (base.encoding === 'windows-1252') return countRecoded(base, side) > 0;
  const stillUtf8 = side.lines.filter((line) => (utf8.decode(line) ?? line) !== line);
  return countRecoded(side, base) > stillUtf8.length;
}

/**
 * Whether one side converted the file from what may be Shift JIS, KOI8 or the like, while the other
 * wrote new lines in it. Reading those as Windows-1252 would garble them without a conflict.
 */
function needsUnknownEncoding(base: TextFile, converter: TextFile, editor: TextFile): boolean {
  if (base.encoding !== 'windows-1252' || isUnmarked(converter)) return false;
  if (editor.encoding !== 'windows-1252' || countRecoded(base, converter) > 0) return false;
  const written = notUtf8(editor);
  return countShared(written, base.lines) < written.length;
}

function countRecoded(legacy: TextFile, unicode: TextFile): number {
  return countShared(notUtf8(legacy).map(toUtf8), unicode.lines);
}

/** How many of `lines` also occur in `others`, with either line end. */
function countShared(lines: readonly string[], others: readonly string[]): number {
  const [wanted, present] = numberLines(lines.map(trimmed), others.map(trimmed));
  const numbers = new Set(present);
  return wanted.filter((number) => numbers.has(number)).length;
}

function notUtf8(file: TextFile): string[] {
  return file.lines.filter((line) => utf8.decode(line) === null);
}

function isUnmarked({ encoding }: TextFile): boolean {
  return encoding === 'utf-8' || encoding === 'windows-1252';
}

function trimmed(line: string): string {
  return line.replace(/\r?\n$/, '');
}

function fitsWindows1252(file: TextFile): boolean {
  if (file.encoding === 'windows-1252') return true;
  return file.lines.every((line) => {
    const text = utf8.decode(line);
    return text === null || windows1252.decode(windows1252.encode(text)) === text;
  });
}

function linesIn(encoding: Encoding, file: TextFile): string[] {
  if (file.encoding === encoding) return file.lines;
  return file.lines.map(encoding === 'windows-1252' ? toWindows1252 : toUtf8);
}

function toUtf8(line: string): string {
  return utf8.decode(line) === null ? utf8.encode(windows1252.decode(line)) : line;
}

function toWindows1252(line: string): string {
  const text = utf8.decode(line);
  return text === null ? line : windows1252.encode(text);
}
