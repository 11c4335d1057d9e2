import { checkpoint } from '../../system/checkpoint.ts';
import type { Hunk } from './hunk.ts';
import { groupHunks } from './group-hunks.ts';

export type Sign = ' ' | '-' | '+';

export interface HunkStyle {
  context: number;
  /** A line's text as it is to be printed, without its final LF. */
  show: (line: string, sign: Sign) => string;
}

/** Hunks in the unified format. Those whose context would meet share one `@@` header. */
export function formatHunks(
  hunks: readonly Hunk[],
  a: readonly string[],
  b: readonly string[],
  { context, show }: HunkStyle,
): string[] {
  const output: string[] = [];
  function print(sign: Sign, lines: readonly string[]): void {
    for (const line of lines) {
      checkpoint(8);
      output.push(`${sign}${show(line, sign)}\n`);
      if (!line.endsWith('\n')) output.push('\\ No newline at end of file\n');
    }
  }

  for (const { span, members } of groupHunks(hunks, 2 * context)) {
    const above = Math.min(context, span.aStart);
    const below = Math.min(context, a.length - span.aEnd);
    const before = range(span.aStart - above, span.aEnd + below);
    const after = range(span.bStart - above, span.bEnd + below);
    output.push(`@@ -${before} +${after} @@\n`);
    // Where white space is ignored, the context differs between the sides. Git shows the later one.
    let at = span.bStart - above;
    for (const hunk of members) {
      print(' ', b.slice(at, hunk.bStart));
      print('-', a.slice(hunk.aStart, hunk.aEnd));
      print('+', b.slice(hunk.bStart, hunk.bEnd));
      at = hunk.bEnd;
    }
    print(' ', b.slice(at, at + below));
  }
  return output;
}

/** An empty range is named by the line before it, and a count of one is left out. */
function range(start: number, end: number): string {
  if (end === start) return `${start},0`;
  return end === start + 1 ? `${end}` : `${start + 1},${end - start}`;
}
