import { PastError } from '../../system/past-error.ts';

/** The part of a line around what was searched for. */
export interface Excerpt {
  before: string;
  match: string;
  after: string;
}

const [MOST_BEFORE, MOST_AFTER] = [100, 160];
const LONGEST_TEXT = 1000;

/** Finds a text as it is typed, in any case. */
export function patternFor(text: string): RegExp {
  if (text !== '' && text.length <= LONGEST_TEXT)
    return new RegExp(text.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&'), 'iu');
  const message = text === '' ? 'there is nothing to search for' : 'that is too long to search for';
  throw new PastError('usage', 'bad-options', message, 'type a word or a few');
}

export function excerptOf(line: string, pattern: RegExp): Excerpt {
  const { 0: match = '', index = 0 } = pattern.exec(line) ?? {};
  const [before, after] = [line.slice(0, index).trimStart(), line.slice(index + match.length)];
  return {
    before: before.length > MOST_BEFORE ? `…${before.slice(-MOST_BEFORE)}` : before,
    match,
    after: after.length > MOST_AFTER ? `${after.slice(0, MOST_AFTER)}…` : after,
  };
}
