import { PastError } from '../../system/past-error.ts';
import { count } from '../../system/phrases.ts';

/** Counted from 1, with both ends included. */
export interface LineRange {
  first: number;
  last: number;
}

const RANGE = /^(\d+|\/(?:\\.|[^\\/])+\/)?(?:,([+-]?\d+|\/(?:\\.|[^\\/])+\/)?)?$/;
const FORMS = 'write it like 10,20 or 10,+5 or /pattern/,+5; the first line is 1';

const badRange = (message: string, hint = FORMS) =>
  new PastError('usage', 'bad-range', message, hint);

/** Reads ranges as `git blame -L` does. A pattern is looked for after the range before it. */
export function lineRanges(typed: string[], lines: string[], file: string): LineRange[] {
  function lineMatching(pattern: string, after: number): number {
    const expression = compile(pattern);
    const at = lines.findIndex((line, index) => index >= after && expression.test(line));
    if (at >= 0) return at + 1;
    const where = after > 0 ? ` after line ${after}` : '';
    throw badRange(`no line of ${file}${where} matches ${pattern}`, 'check the pattern');
  }

  function endOf(end: string | undefined, first: number): number {
    if (end === undefined) return Infinity;
    if (end.startsWith('/')) return lineMatching(end, first);
    if (end.startsWith('+')) return first + Number(end) - 1;
    return end.startsWith('-') ? Math.max(1, first + Number(end) + 1) : Number(end);
  }

  const ranges: LineRange[] = [];
  for (const one of typed) {
    const [whole, start = '1', end] = RANGE.exec(one) ?? [];
    if (!whole || Number(start) === 0 || Number(end) === 0)
      throw badRange(`'${one}' is not a range of lines`);
    const after = Math.min(ranges.at(-1)?.last ?? 0, lines.length);
    const from = start.startsWith('/') ? lineMatching(start, after) : Number(start);
    const to = endOf(end, from);
    const [first, last] = [Math.min(from, to), Math.max(from, to)];
    if (first > lines.length)
      throw badRange(`${file} has only ${count(lines.length, 'line')}`, 'give -L a lower number');
    ranges.push({ first, last });
  }
  return ranges;
}

function compile(pattern: string): RegExp {
  try {
    return new RegExp(pattern.slice(1, -1));
  } catch {
    const hint = 'put a backslash before each of ( [ * + ? that stands for itself';
    throw new PastError('usage', 'bad-pattern', `${pattern} is not a regular expression`, hint);
  }
}
