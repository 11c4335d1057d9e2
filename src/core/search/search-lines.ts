import type { LineMatcher, Span } from './line-matcher.ts';

export interface LineChoice {
  invertMatch?: boolean;
  maxCount?: number;
  /** How many lines to give around each match. */
  before?: number;
  after?: number;
}

export interface FoundLine {
  /** From 1. */
  line: number;
  text: string;
  /** True for a line that is given only because it is near a match. */
  context: boolean;
  spans: Span[];
}

export function searchLines(
  content: string,
  matcher: LineMatcher,
  choice: LineChoice,
): FoundLine[] {
  const { invertMatch = false, maxCount = Infinity, before = 0, after = 0 } = choice;
  const lines = content.split('\n');
  if (lines.at(-1) === '') lines.pop();
  const found: FoundLine[] = [];
  const give = (at: number, context: boolean) => {
    const text = lines[at] ?? '';
    found.push({ line: at + 1, text, context, spans: context ? [] : matcher.spans(text) });
  };
  let [count, owedUntil] = [0, -1];
  for (const [at, text] of lines.entries()) {
    if (count < maxCount && matcher.matches(text) !== invertMatch) {
      for (let near = Math.max(at - before, found.at(-1)?.line ?? 0); near < at; near++)
        give(near, true);
      give(at, false);
      [count, owedUntil] = [count + 1, at + after];
    } else if (at <= owedUntil) {
      give(at, true);
    }
  }
  return found;
}
