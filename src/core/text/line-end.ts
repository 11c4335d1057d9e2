export type LineEnd = '\n' | '\r\n';

export const lineEnd = {
  /** Null for a last line that has none. */
  of(line: string): LineEnd | null {
    if (!line.endsWith('\n')) return null;
    return line.endsWith('\r\n') ? '\r\n' : '\n';
  },

  /** The line with another end. A last line that has none stays so. */
  change(line: string, end: LineEnd): string {
    const old = lineEnd.of(line);
    return old === null || old === end ? line : line.slice(0, -old.length) + end;
  },

  /** What most of the lines end in, and LF on a tie. */
  usual(lines: readonly string[]): LineEnd {
    let lead = 0;
    for (const line of lines) {
      const end = lineEnd.of(line);
      if (end !== null) lead += end === '\r\n' ? 1 : -1;
    }
    return lead > 0 ? '\r\n' : '\n';
  },
};
