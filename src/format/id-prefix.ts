import type { ProjectId, PublicKey } from '../core/ids.ts';
import type { ErrorCode } from '../system/error-codes.ts';
import { PastError } from '../system/past-error.ts';
import { list } from '../system/phrases.ts';
import { formatKey, formatProject, unwrap } from './text-forms.ts';

/** Whether this could be the start of a key or a project id, but not all of one. */
export function isPrefix(input: string): boolean {
  return /^[a-z2-7]{4,55}$/i.test(unwrap(input));
}

export function projectStarting(input: string, known: Iterable<ProjectId>) {
  return onlyMatch(input, known, formatProject, 'ambiguous-project');
}

export function keyStarting(input: string, known: Iterable<PublicKey>) {
  return onlyMatch(input, known, formatKey, 'ambiguous-key');
}

/** The one id whose printed form starts with `input`, if there is any. */
function onlyMatch<T>(
  input: string,
  known: Iterable<T>,
  format: (id: T) => string,
  code: ErrorCode,
) {
  const typed = unwrap(input).toLowerCase();
  if (typed.length < 4) return undefined;
  const matches = [...new Set(known)].filter((id) => format(id).startsWith(typed));
  if (matches.length < 2) return matches[0];
  const message = `${typed} is the start of ${list(matches.map(format).sort())}`;
  throw new PastError('usage', code, message, 'give more of the one that you mean');
}
