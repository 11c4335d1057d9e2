import { diffLines } from './diff-lines.ts';

/** Each is given text without a line end. */
export type WordMarks = Record<'heading' | 'removed' | 'added', (text: string) => string>;

/** Rewrites unified hunks as the later text, with the changed words marked, as Git's `--word-diff` does. */
export function wordDiff(hunks: string, marks: WordMarks): string {
  let [output, before, after] = ['', '', ''];
  for (const line of hunks.split('\n')) {
    if (line.startsWith('-')) before += `${line.slice(1)}\n`;
    else if (line.startsWith('+')) after += `${line.slice(1)}\n`;
    else if (!line.startsWith('\\ No newline')) {
      output += markWords(before, after, marks);
      [before, after] = ['', ''];
      if (line.startsWith('@')) output += `${marks.heading(line)}\n`;
      else if (line !== '') output += `${line.replace(/^ /, '')}\n`;
    }
  }
  return output;
}

function markWords(before: string, after: string, { removed, added }: WordMarks): string {
  const byLine = (text: string, mark: typeof added) => text.replace(/[^\n]+/g, (one) => mark(one));
  if (after === '') return byLine(before, removed);
  const [a, b] = [wordsOf(before), wordsOf(after)];
  let [output, done] = ['', 0];
  for (const { aStart, aEnd, bStart, bEnd } of diffLines(a.words, b.words)) {
    const [from, to] = b.span(bStart, bEnd);
    output += after.slice(done, from);
    output += byLine(before.slice(...a.span(aStart, aEnd)), removed);
    output += byLine(after.slice(from, to), added);
    done = to;
  }
  return output + after.slice(done);
}

function wordsOf(text: string) {
  const found = [...text.matchAll(/\S+/g)];
  const endOf = (word?: RegExpExecArray) => (word ? word.index + word[0].length : 0);
  return {
    words: found.map(([word]) => word),
    /** Where some words lie in the text. No words lie just after the word before. */
    span(start: number, end: number): [number, number] {
      const to = endOf(found[end - 1]);
      return [start < end ? (found[start]?.index ?? to) : to, to];
    },
  };
}
