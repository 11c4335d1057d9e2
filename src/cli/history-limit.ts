import type { Limit } from '../git/cut-history.ts';
import { PastError } from '../system/past-error.ts';
import type { CallingGit } from './calling-git.ts';

/** The depth that `git fetch --unshallow` asks for. */
const ANY_DEPTH = 2 ** 31 - 1;

/** What Git's options say of how much history to fetch. `exclude` has each `deepen-not`. */
export function historyLimit(
  git: CallingGit,
  options: ReadonlyMap<string, string>,
  exclude: string[],
): Limit<string> | undefined {
  // Depth 0 is how Git takes back a depth before it follows tags.
  const [depth = '0', date] = [options.get('depth'), options.get('deepen-since')];
  if (!/^\+?\d+$/.test(depth)) {
    const message = `the depth '${depth}' is not a whole number`;
    throw new PastError(
      'usage',
      'bad-options',
      message,
      'give a number of commits, as in --depth 1',
    );
  }
  const commits = Number(depth);
  if (date !== undefined || exclude.length > 0) {
    if (commits === 0)
      return { type: 'range', since: date === undefined ? date : git.timeOf(date), exclude };
    const message = 'a depth cannot be combined with --shallow-since or --shallow-exclude';
    throw new PastError('usage', 'bad-options', message, 'leave out one of them');
  }
  if (commits === 0) return undefined;
  if (commits >= ANY_DEPTH) return { type: 'unshallow' };
  return { type: options.get('deepen-relative') === 'true' ? 'deepen' : 'depth', commits };
}
