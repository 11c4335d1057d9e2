import { checkpoint } from '../../system/checkpoint.ts';
import { printable } from '../../system/printable.ts';
import type { MarkedEncoding } from './byte-order-mark.ts';
import { cutLines } from './cut-lines.ts';
import { textBody } from './text-body.ts';
import { utf8 } from './utf-8.ts';
import { windows1252 } from './windows-1252.ts';

/** `windows-1252` stands for any unmarked file that is not UTF-8. ASCII counts as `utf-8`. */
export type Encoding = MarkedEncoding | 'utf-8' | 'windows-1252';

export interface TextFile {
  encoding: Encoding;
  /**
   * Byte strings (one byte in each character), each with its line end. The byte order mark is left
   * out and UTF-16 is held as UTF-8, so a line compares equal across all the Unicode encodings.
   */
  lines: string[];
}

/** A line costs tens of bytes of heap however short it is; more would risk running out. */
const MAX_LINES = 5_000_000;

/** Null for binary content. `joinLines` gives the same bytes back. */
export function splitLines(bytes: Uint8Array): TextFile | null {
  const text = textBody(bytes);
  if (text === null || hasTooManyLines(text.body)) return null;
  const lines = cutLines(text.body);
  return { encoding: text.mark ?? (isUtf8(text.body) ? 'utf-8' : 'windows-1252'), lines };
}

/**
 * A line as Unicode, without its line end. Other people wrote it, so control characters, which
 * could drive a terminal, are replaced by visible ones.
 */
export function readableLine(file: TextFile, line: string): string {
  checkpoint(32);
  const bytes = line.replace(/\r?\n$/, '');
  // One stray byte makes a UTF-8 file count as Windows-1252, so each line is judged by itself.
  const text =
    file.encoding === 'utf-16le' || file.encoding === 'utf-16be'
      ? Buffer.from(bytes, 'latin1').toString('utf8')
      : (utf8.decode(bytes) ?? windows1252.decode(bytes));
  return printable(text.replace(/[^\P{Control}\t]/gu, controlPicture), { multiline: true });
}

/** Each line as `readableLine` gives it. Null for binary content. */
export function readableLines(bytes: Uint8Array): string[] | null {
  const text = textBody(bytes);
  if (text === null || hasTooManyLines(text.body)) return null;
  const all = text.body.toString('latin1');
  const lines = all.split('\n');
  checkpoint(4 * lines.length);
  const file: TextFile = { encoding: text.mark ?? 'utf-8', lines: [] };
  // Few lines have anything but plain ASCII, and only those need work.
  const odd = /[^\t\n -~]/g;
  for (let [line, start] = [0, 0], found; (found = odd.exec(all)); odd.lastIndex = start) {
    const lengthOf = () => (lines[line] as string).length + 1;
    for (; start + lengthOf() <= found.index; line++) start += lengthOf();
    const end = start + lengthOf();
    lines[line++] = readableLine(file, all.slice(start, end));
    start = end;
  }
  if (all === '' || all.endsWith('\n')) lines.pop();
  return lines;
}

function controlPicture(control: string): string {
  const code = control.charCodeAt(0);
  return code < 0x20 ? String.fromCharCode(0x2400 + code) : '\ufffd';
}

function hasTooManyLines(body: Buffer): boolean {
  if (body.length <= MAX_LINES) return false;
  let count = 0;
  for (let at = body.indexOf(0x0a); at >= 0; at = body.indexOf(0x0a, at + 1)) {
    if (++count > MAX_LINES) return true;
  }
  return false;
}

function isUtf8(body: Buffer): boolean {
  try {
    new TextDecoder('utf-8', { fatal: true }).decode(body);
    return true;
  } catch {
    return false;
  }
}
