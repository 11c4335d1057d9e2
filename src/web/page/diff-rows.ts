import type { Hunk } from '../../core/text/hunk.ts';
import type { Token } from './highlight.ts';

export type DiffRow =
  /** `a` and `b` count lines from 0, on the sides that have this one. */
  | { kind: 'same' | 'added' | 'removed'; a?: number; b?: number; tokens: Token[] }
  /** Unchanged lines that are folded away, known by the hunk that follows them. */
  | { kind: 'gap'; gap: number; lines: number };

const CONTEXT = 3;

export function diffRows(before: Token[][], after: Token[][], hunks: Hunk[], unfolded: number[]) {
  const rows: DiffRow[] = [];
  const end = { aStart: before.length, aEnd: 0, bStart: after.length, bEnd: 0 };
  let [a, b] = [0, 0];
  const same = (lines: number) => {
    for (let n = 0; n < lines; n++)
      rows.push({ kind: 'same', tokens: after[b] ?? [], a: a++, b: b++ });
  };
  for (const [gap, hunk] of [...hunks, end].entries()) {
    const [below, above] = [gap > 0 ? CONTEXT : 0, hunk === end ? 0 : CONTEXT];
    const lines = hunk.aStart - a - below - above;
    if (lines > 1 && !unfolded.includes(gap)) {
      same(below);
      rows.push({ kind: 'gap', gap, lines });
      [a, b] = [a + lines, b + lines];
    }
    same(hunk.aStart - a);

    const [old, current] = [before.slice(a, hunk.aEnd), after.slice(b, hunk.bEnd)];
    const marked = (side: Token[][], other: Token[][]) =>
      side.map((line, at) =>
        side.length === other.length ? markChange(line, other[at] ?? []) : line,
      );
    for (const tokens of marked(old, current)) rows.push({ kind: 'removed', tokens, a: a++ });
    for (const tokens of marked(current, old)) rows.push({ kind: 'added', tokens, b: b++ });
  }
  return rows;
}

const wordsOf = (line: Token[]): string[] =>
  line
    .map(({ text }) => text)
    .join('')
    .match(/[\p{L}\p{M}\p{N}_]+|./gsu) ?? [];

/** Marks what lies between the words that a line and its counterpart both start and end with. */
function markChange(line: Token[], counterpart: Token[]): Token[] {
  const [words, others] = [wordsOf(line), wordsOf(counterpart)];
  const shorter = Math.min(words.length, others.length);
  let [head, tail] = [0, 0];
  while (head < shorter && words[head] === others[head]) head++;
  while (head + tail < shorter && words.at(-1 - tail) === others.at(-1 - tail)) tail++;
  const [start, end] = [words.slice(0, head), words.slice(0, words.length - tail)];
  if ([...start, ...words.slice(end.length)].join('').trim() === '') return line;

  let [from, to] = [start.join('').length, end.join('').length];
  return line.flatMap(({ text, look }) => {
    const [left, right] = [Math.max(0, from), Math.max(0, to)];
    [from, to] = [from - text.length, to - text.length];
    return [
      { text: text.slice(0, left), look },
      { text: text.slice(left, right), look: `${look} changed` },
      { text: text.slice(right), look },
    ].filter((part) => part.text !== '');
  });
}
