import { PastError } from '../system/past-error.ts';

export function sha256Error(): PastError {
  return new PastError(
    'usage',
    'sha256-repository',
    'the Git repository uses SHA-256 ids, and Pastwatch carries only SHA-1 repositories',
    'use a SHA-1 one: `git fast-export --all` and `git fast-import` copy history between the two',
  );
}
