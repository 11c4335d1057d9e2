import { statSync } from 'node:fs';
import { errorCode, PastError } from '../system/past-error.ts';
import { Malformed } from '../format/codec.ts';
import { READ_LIMITS } from '../format/limits.ts';
import { readBounded } from '../format/read-bounded.ts';

/** One of a repository's small files, such as `HEAD` or `shallow`. */
export function readTextFile(file: string): string {
  try {
    return readBounded(file, READ_LIMITS.gitText).toString();
  } catch (error) {
    if (!(error instanceof Malformed)) throw error;
    const message = `cannot read Git's file ${file}: ${error.message}`;
    throw new PastError(
      'usage',
      'unreadable-input',
      message,
      'work from a fresh clone of that repository',
    );
  }
}

/** Trimmed. Undefined if no file is there. */
export function textIfThere(file: string): string | undefined {
  try {
    return statSync(file, { throwIfNoEntry: false })?.isFile()
      ? readTextFile(file).trim()
      : undefined;
  } catch (error) {
    if (errorCode(error) === 'ENOTDIR') return undefined;
    throw error;
  }
}
