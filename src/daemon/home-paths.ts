import { existsSync, lstatSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { dirname, join, resolve } from 'node:path';
import { errorCode, PastError } from '../system/past-error.ts';
import { realPath } from '../workdir/real-path.ts';

/** Socket addresses hold 104 bytes on macOS and 108 on Linux. */
const MAX_SOCKET_PATH = 100;
const MAX_NOTE_BYTES = 1024;

export async function homeDirectory(given = process.env.PAST_HOME): Promise<string> {
  return realPath(resolve(given || (await platformHome())));
}

async function platformHome(): Promise<string> {
  try {
    return (await import('env-paths')).default('pastwatch', { suffix: '' }).data;
  } catch {
    // Containers often run as a user id that has no account.
    const hint = 'set PAST_HOME to a folder for its key and store';
    throw new PastError('system', 'no-home', 'this user has no home folder', hint);
  }
}

export const hostDirectory = (home: string) => join(home, 'host');
export const logFile = (home: string) => join(home, 'upd.log');
const pipeNote = (home: string) => join(home, 'upd.pipe');
const socketIn = (home: string) => join(home, 'run', 'upd.sock');
/** Left by a daemon which found that the home's disk holds no sockets. */
const noSocketsNote = (home: string) => join(home, 'run', 'no-sockets');

/** In a directory that only this user can enter, which is what keeps others out of the daemon. */
export async function socketPath(home: string): Promise<string> {
  if (process.platform === 'win32') return notedPipe(home) ?? randomPipe();
  const inHome = socketIn(home);
  const fits = Buffer.byteLength(inHome) <= MAX_SOCKET_PATH;
  if (fits && !existsSync(noSocketsNote(home))) return inHome;

  const { createHash } = await import('node:crypto');
  const name = createHash('sha256').update(home).digest('hex').slice(0, 24);
  return join(privateTemporaryDirectory(), `${name}.sock`);
}

/**
 * Where a daemon that is starting listens. On Windows any user can take a pipe's name first and pose
 * as the daemon, so each start draws a new name and notes it in the home.
 */
export async function newSocketPath(home: string): Promise<string> {
  if (process.platform !== 'win32') {
    const path = await socketPath(home);
    if (path !== socketIn(home) || (await holdsSockets(dirname(path)))) return path;
    writeFileSync(noSocketsNote(home), '');
    return socketPath(home);
  }
  const pipe = randomPipe();
  writeFileSync(pipeNote(home), `${process.pid} ${pipe}`, { mode: 0o600 });
  process.once('exit', () => notedPipe(home) === pipe && rmSync(pipeNote(home)));
  return pipe;
}

/** exFAT and the shared folders of virtual machines do not. */
async function holdsSockets(directory: string): Promise<boolean> {
  const trial = join(directory, 'try.sock');
  mkdirSync(directory, { recursive: true, mode: 0o700 });
  rmSync(trial, { force: true });
  const server = createServer();
  const failure = await new Promise<unknown>((done) =>
    server.once('error', done).listen(trial, () => server.close(done)),
  );
  rmSync(trial, { force: true });
  return !['EIO', 'EPERM', 'ENOTSUP', 'EINVAL'].includes(errorCode(failure) ?? '');
}

function randomPipe(): string {
  return `\\\\.\\pipe\\pastwatch-${crypto.randomUUID()}`;
}

/** Only while its daemon lives, since the name is free for anyone to take afterwards. */
function notedPipe(home: string): string | undefined {
  try {
    if (lstatSync(pipeNote(home)).size > MAX_NOTE_BYTES) return undefined;
    const [pid, pipe] = readFileSync(pipeNote(home), 'utf8').split(' ');
    process.kill(Number(pid), 0);
    return pipe;
  } catch {
    return undefined;
  }
}

/** Not TMPDIR, which is long on macOS and differs between a login and a service. */
function privateTemporaryDirectory(): string {
  const directory = `/tmp/pastwatch-${process.getuid?.()}`;
  mkdirSync(directory, { recursive: true, mode: 0o700 });
  const stats = lstatSync(directory);
  if (stats.isDirectory() && stats.uid === process.getuid?.() && (stats.mode & 0o077) === 0) {
    return directory;
  }
  const hint = 'remove it, or set PAST_HOME to a shorter path';
  throw new PastError('system', 'unsafe-socket', `${directory} is not private to this user`, hint);
}
