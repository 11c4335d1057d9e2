import type { ErrorCode } from './error-codes.ts';
import { NotFetched } from './not-fetched.ts';
import { damagedStore, errorCode, errorMessage, PastError } from './past-error.ts';

const AGAIN = 'then run the command again';

type Explanation = [code: ErrorCode, cause: string, hint: string];

const SYSTEM_ERRORS: Record<string, Explanation> = {
  ENOSPC: ['disk-full', 'the disk is full', `free some space, ${AGAIN}`],
  EDQUOT: ['disk-full', 'your disk quota is used up', `free some space, ${AGAIN}`],
  EFBIG: ['disk-full', 'a file has reached the size limit', `raise \`ulimit -f\`, ${AGAIN}`],
  EACCES: ['no-permission', 'no permission', `fix the permissions there, ${AGAIN}`],
  EPERM: ['no-permission', 'no permission', `fix the permissions there, ${AGAIN}`],
  EBUSY: ['in-use', 'a file is in use by another program', `close that program, ${AGAIN}`],
  EROFS: ['no-permission', 'the disk is read-only', `make it writable, ${AGAIN}`],
  EMFILE: ['too-many-files', 'too many files are open', `raise \`ulimit -n\`, ${AGAIN}`],
  ENAMETOOLONG: [
    'name-too-long',
    'the path is too long for this system',
    'work in a folder with a shorter path',
  ],
  ENOTDIR: ['not-a-folder', 'a file is where a folder should be', `move that file, ${AGAIN}`],
  EEXIST: ['not-a-folder', 'a file is where a folder should be', `move that file, ${AGAIN}`],
  ENOENT: [
    'vanished',
    'a file is not there',
    'if something else was changing it, run the command again',
  ],
  EIO: ['disk-error', 'the disk reported an error', 'check the disk, then run `past verify`'],
};

/** Windows reports a file that another program has open as one that may not be changed. */
const HELD_ON_WINDOWS: Explanation = [
  'no-permission',
  'a file is open in another program, or there is no permission',
  `close the program that has it open, or else fix its permissions, ${AGAIN}`,
];

/** LevelDB passes on only the system's words for an error. */
const LEVEL_WORDS = {
  ENOSPC: /No space|not enough space/i,
  EDQUOT: /quota/i,
  EFBIG: /too large/i,
  EROFS: /Read-only/i,
  EACCES: /Permission|not permitted|Access is denied/i,
  EMFILE: /Too many open/i,
};

/** Whatever was thrown, as something to tell a user. */
export function explainError(error: unknown): PastError {
  if (error instanceof PastError) return error;
  if (error instanceof NotFetched) return error.explained();
  const message = errorMessage(error);
  let code = errorCode(error) ?? '';
  if (code === 'LEVEL_CORRUPTION' || message.startsWith('Corruption: '))
    return damagedStore(message);
  // A synchronous read gives LevelDB's words and no code.
  if (code === 'LEVEL_IO_ERROR' || message.startsWith('IO error: ')) {
    code = Object.entries(LEVEL_WORDS).find(([, words]) => words.test(message))?.[0] ?? 'EIO';
  }

  const mayBeHeld = process.platform === 'win32' && ['EPERM', 'EACCES'].includes(code);
  const known = mayBeHeld ? HELD_ON_WINDOWS : SYSTEM_ERRORS[code];
  if (!known) {
    const hint = 'this is a bug: please report it, with the output of a run with PAST_DEBUG=1';
    return new PastError('system', 'unexpected', `unexpected failure: ${message}`, hint);
  }
  const { dest, path } = error as { dest?: string; path?: string };
  return new PastError('system', known[0], `${known[1]}: ${dest ?? path ?? message}`, known[2]);
}
