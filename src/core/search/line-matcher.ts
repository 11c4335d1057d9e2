import { errorMessage, PastError } from '../../system/past-error.ts';
import { literalRegex, posixRegex } from './posix-regex.ts';

export interface Query {
  /** A line matches if any of them does. */
  patterns: string[];
  syntax: 'basic' | 'extended' | 'fixed' | 'perl';
  ignoreCase?: boolean;
  wordRegexp?: boolean;
}

/** Where a match starts and ends in its line. */
export interface Span {
  start: number;
  end: number;
}

export class LineMatcher {
  private readonly regexes: RegExp[];

  constructor(query: Query) {
    this.regexes = query.patterns
      .flatMap((one) => one.split('\n'))
      .map((one) => compile(one, query));
  }

  matches(line: string): boolean {
    return this.regexes.some((regex) => line.search(regex) >= 0);
  }

  /** From left to right, without those that are empty or overlap an earlier one. */
  spans(line: string): Span[] {
    const all = this.regexes
      .flatMap((regex) => [...line.matchAll(regex)])
      .map((match): Span => ({ start: match.index, end: match.index + match[0].length }))
      .sort((a, b) => a.start - b.start || b.end - a.end);
    const spans: Span[] = [];
    for (const { start, end } of all)
      if (end > start && start >= (spans.at(-1)?.end ?? 0)) spans.push({ start, end });
    return spans;
  }
}

function compile(pattern: string, { syntax, ignoreCase, wordRegexp }: Query): RegExp {
  try {
    const source =
      syntax === 'fixed'
        ? literalRegex(pattern)
        : syntax === 'perl'
          ? pattern
          : posixRegex(pattern, syntax === 'extended');
    // With `u`, JavaScript refuses needless backslashes, which Perl allows.
    const unicode = syntax !== 'perl' || /\\p\{/i.test(pattern) ? 'u' : '';
    const whole = wordRegexp ? `(?<!\\w)(?:${source})(?!\\w)` : source;
    return new RegExp(whole, `gs${unicode}${ignoreCase ? 'i' : ''}`);
  } catch (error) {
    const why = errorMessage(error)
      .replace(/^Invalid regular expression: .*: /s, '')
      .toLowerCase();
    const message = `'${pattern}' is not a regular expression: ${why}`;
    throw new PastError('usage', 'bad-pattern', message, 'to search for just that text, add -F');
  }
}
