import { PastError } from '../system/past-error.ts';
import type { GitId } from './objects.ts';

export function cannotCarry(commit: GitId, why: string): PastError {
  return new PastError(
    'usage',
    'cannot-carry',
    `Pastwatch cannot hold the Git commit ${commit}: ${why}`,
    'leave out the branches and tags that reach it, or rewrite it in Git first',
  );
}
