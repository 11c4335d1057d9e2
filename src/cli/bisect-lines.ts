import type { BisectInfo } from '../operations/bisect/progress.ts';
import { count } from '../system/phrases.ts';

/** One sentence on how far a bisect has come. */
export function bisectLine({ bad, good, remaining, first }: BisectInfo): string {
  if (first) return `The first bad version is ${first.name}.`;
  if (remaining !== null) {
    const tests = count(Math.max(1, Math.ceil(Math.log2(remaining))), 'more test');
    return `Bisecting: ${count(remaining, 'version')} could be the first bad one, about ${tests}.`;
  }
  const lacking = [bad ? [] : 'a bad', good.length > 0 ? [] : 'a good'].flat();
  return `Bisecting: waiting for ${lacking.join(' and ')} version.`;
}
