export interface IgnoreRule {
  pattern: string;
  /** It began with `!`, and so brings back what it matches. */
  negated: boolean;
  file: string;
  line: number;
}

/** The rules of an ignore file, in order. */
export function* parseIgnore(text: string, file: string): Generator<IgnoreRule> {
  for (let start = 0, line = 1; start < text.length; line++) {
    const end = text.indexOf('\n', start) + 1 || text.length + 1;
    const written = withoutTrailingSpaces(text.slice(start, end - 1));
    start = end;
    if (written === '' || written.startsWith('#')) continue;
    const negated = written.startsWith('!');
    yield { pattern: negated ? written.slice(1) : written, negated, file, line };
  }
}

/** A space after a backslash is meant. */
function withoutTrailingSpaces(line: string): string {
  let end = line.length;
  while (line[end - 1] === ' ') end--;
  let backslashes = 0;
  while (line[end - 1 - backslashes] === '\\') backslashes++;
  return line.slice(0, end + (backslashes % 2));
}
