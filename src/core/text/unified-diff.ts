import { cutLines } from './cut-lines.ts';
import { diffLines } from './diff-lines.ts';
import type { Hunk } from './hunk.ts';
import { formatHunks, type Sign } from './format-hunks.ts';
import { lineEnd } from './line-end.ts';
import { readableLine, splitLines, type TextFile } from './split-lines.ts';

export interface UnifiedDiff {
  /** The `@@` hunks, without file headers. Empty only when the files are the same. */
  hunks: Uint8Array;
  added: number;
  removed: number;
}

interface UnifiedStyle {
  context?: number;
  readable?: boolean;
  ignoreSpace?: boolean;
}

/**
 * Null when either file is binary. The hunks hold the files' own bytes and apply with `patch` and
 * `git apply`; with `readable` they are UTF-8 for a terminal instead.
 */
export function unifiedDiff(
  before: Uint8Array,
  after: Uint8Array,
  { context = 3, readable = false, ignoreSpace = false }: UnifiedStyle = {},
): UnifiedDiff | null {
  const a = splitLines(before);
  const b = splitLines(after);
  if (a === null || b === null) return null;
  const compare = ignoreSpace ? diffWithoutSpace : diffLines;
  // Patch programs know nothing of encodings: to them a line ends at each 0x0A, even in UTF-16.
  return readable
    ? forTerminal(a, b, context, compare)
    : forPatch(cutLines(before), cutLines(after), context, compare);
}

function diffWithoutSpace(a: readonly string[], b: readonly string[]): Hunk[] {
  // These strings hold bytes, and \s would also match 0xA0, which is part of many a UTF-8 letter.
  const squeeze = (line: string) => line.replace(/[\t-\r ]+/g, '');
  return diffLines(a.map(squeeze), b.map(squeeze));
}

function forPatch(
  a: string[],
  b: string[],
  context: number,
  compare: (a: readonly string[], b: readonly string[]) => ReturnType<typeof diffLines>,
): UnifiedDiff {
  const hunks = compare(a, b);
  const show = (line: string): string => (line.endsWith('\n') ? line.slice(0, -1) : line);
  const output = formatHunks(hunks, a, b, { context, show });
  return { hunks: Buffer.from(output.join(''), 'latin1'), ...countLines(hunks) };
}

function forTerminal(
  a: TextFile,
  b: TextFile,
  context: number,
  compare: (a: readonly string[], b: readonly string[]) => ReturnType<typeof diffLines>,
): UnifiedDiff {
  const hunks = compare(a.lines, b.lines);
  // Where both line ends occur, a changed line could otherwise look just like its replacement.
  const showsCr = [a, b].some(({ lines }) => lines.some((line) => lineEnd.of(line) === '\n'));
  function show(line: string, sign: Sign): string {
    const cr = showsCr && sign !== ' ' && lineEnd.of(line) === '\r\n' ? '␍' : '';
    return readableLine(sign === '-' ? a : b, line) + cr;
  }
  const output = formatHunks(hunks, a.lines, b.lines, { context, show });
  const isNewOrEmptied = hunks.length > 0 && (a.lines.length === 0 || b.lines.length === 0);
  if (a.encoding !== b.encoding && !isNewOrEmptied) {
    output.push(`\\ Encoding changed from ${a.encoding} to ${b.encoding}\n`);
  }
  return { hunks: Buffer.from(output.join(''), 'utf8'), ...countLines(hunks) };
}

function countLines(hunks: readonly Hunk[]): { added: number; removed: number } {
  return {
    added: hunks.reduce((sum, hunk) => sum + hunk.bEnd - hunk.bStart, 0),
    removed: hunks.reduce((sum, hunk) => sum + hunk.aEnd - hunk.aStart, 0),
  };
}
