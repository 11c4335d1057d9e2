import { lstatSync, mkdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { PastError } from '../core/past-error.ts';
import { realPath } from '../workdir/real-path.ts';

/** Socket addresses hold 104 bytes on macOS and 108 on Linux. */
const MAX_SOCKET_PATH = 100;

export async function homeDirectory(): Promise<string> {
  const chosen =
    process.env.PAST_HOME || (await import('env-paths')).default('pastwatch', { suffix: '' }).data;
  return realPath(resolve(chosen));
}

export const hostDirectory = (home: string) => join(home, 'host');
export const logFile = (home: string) => join(home, 'upd.log');

/** In a directory that only this user can enter, which is what keeps others out of the daemon. */
export async function socketPath(home: string): Promise<string> {
  const inHome = join(home, 'run', 'upd.sock');
  if (process.platform !== 'win32' && Buffer.byteLength(inHome) <= MAX_SOCKET_PATH) return inHome;

  const { createHash } = await import('node:crypto');
  const name = createHash('sha256').update(home).digest('hex').slice(0, 24);
  if (process.platform === 'win32') return `\\\\.\\pipe\\pastwatch-${name}`;
  const directory = `/tmp/pastwatch-${process.getuid?.()}`;
  mkdirSync(directory, { recursive: true, mode: 0o700 });
  const stats = lstatSync(directory);
  if (!stats.isDirectory() || stats.uid !== process.getuid?.() || (stats.mode & 0o077) !== 0) {
    const hint = 'remove it, or set PAST_HOME to a shorter path';
    throw new PastError(
      'system',
      'unsafe-socket',
      `${directory} is not private to this user`,
      hint,
    );
  }
  return join(directory, `${name}.sock`);
}
