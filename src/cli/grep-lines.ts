import type { FoundLine } from '../core/search/search-lines.ts';
import type { FoundFile } from '../operations/search/grep.ts';
import { printable } from '../system/printable.ts';
import { shownPath } from '../system/shown-path.ts';
import type { Output } from './output.ts';
import { nameFor } from './path-list.ts';

export interface GrepStyle {
  lineNumber?: boolean;
  filesWithMatches?: boolean;
  filesWithoutMatch?: boolean;
  count?: boolean;
  onlyMatching?: boolean;
  /** Leaves out the file's name. */
  h?: boolean;
  fullName?: boolean;
  null?: boolean;
  hasContext: boolean;
}

/** What `git grep` would print, with each line's end, and with control characters made visible. */
export function* grepLines(
  output: Output,
  files: FoundFile[],
  style: GrepStyle,
): Generator<string> {
  const paint = output.paint();
  const separator = (char: string) => (style.null ? '\0' : paint.cyan(char));
  const safe = (text: string) => printable(text, { multiline: true });
  const textsOf = ({ text, spans, context }: FoundLine): string[] => {
    const marked = (start: number, end: number) =>
      paint.bold(paint.red(safe(text.slice(start, end))));
    if (style.onlyMatching) return context ? [] : spans.map(({ start, end }) => marked(start, end));
    // The CR of a CRLF is part of the line's end, which only a program needs.
    const length = text.length - Number(text.endsWith('\r'));
    let [line, done] = ['', 0];
    for (const { start, end } of spans) {
      line += safe(text.slice(done, start)) + marked(start, Math.min(end, length));
      done = end;
    }
    const ending = output.invocation.isTerminal.stdout ? '' : text.slice(length);
    return [line + safe(text.slice(done, length)) + ending];
  };

  let hasPrinted = false;
  for (const { revision, path, binary, count, lines } of files) {
    const plain =
      (revision === null ? '' : `${revision}:`) + (style.fullName ? path : shownPath(path));
    const name = paint.magenta(nameFor(output, plain, style.null));
    const label = (char: string) => (style.h ? '' : name + separator(char));
    if (style.filesWithMatches || style.filesWithoutMatch) yield name + (style.null ? '\0' : '\n');
    else if (style.count) yield `${label(':')}${count}\n`;
    else if (binary) yield `Binary file ${name} matches\n`;
    let previous = -1;
    for (const found of lines) {
      if (style.hasContext && hasPrinted && found.line !== previous + 1)
        yield `${paint.cyan('--')}\n`;
      [previous, hasPrinted] = [found.line, true];
      const char = found.context ? '-' : ':';
      const number = style.lineNumber ? paint.green(found.line) + separator(char) : '';
      for (const text of textsOf(found)) yield `${label(char)}${number}${text}\n`;
    }
  }
}
