import { spawn } from 'node:child_process';
import { parse } from 'node:path';
import { fileURLToPath } from 'node:url';
import { kindOfExit, PastError } from '../system/past-error.ts';
import { passedOn } from '../system/settings.ts';
import { formatContact, formatListenAddress } from '../format/text-forms.ts';
import { DAEMON_ENVIRONMENT } from '../operations/daemon/service.ts';
import type { DaemonStatus } from '../operations/daemon/daemon-control.ts';
import { type Hosting, partsOf, type Role } from '../session/hosting.ts';
import {
  connectToDaemon,
  otherRelease,
  received,
  type SentError,
  type ToDaemon,
} from './channel.ts';

/** Sends one control message. Null if no daemon is running. */
export async function askDaemon(home: string, message: ToDaemon): Promise<DaemonStatus | null> {
  const channel = await connectToDaemon(home);
  void channel?.send(message);
  for await (const [reply] of channel?.frames() ?? []) {
    if (reply.type === 'status') return reply.status;
    if (reply.type === 'failed') throw received(reply.error);
    if (reply.type === 'other-release') throw otherRelease(reply.release);
  }
  return null;
}

/** Starts the daemon in the background unless it is running, and returns when it is ready. */
export async function startDaemon(
  home: string,
  release: string,
  hosting: Hosting,
): Promise<DaemonStatus> {
  const env = passedOn(process.env);
  for (;;) {
    const running = await askDaemon(home, { type: 'host', release, hosting, env });
    if (running) return running;
    try {
      return await spawnDaemon(home, hosting);
    } catch (error) {
      // Another start won the race, so this one has only to pass on its address.
      if (!(error instanceof PastError && error.code === 'already-running')) throw error;
    }
  }
}

function roleFlags(role: Role): string[] {
  if (typeof role === 'string') {
    return {
      off: ['--no-host'],
      'behind NAT': ['--behind-nat'],
      roaming: ['--roaming'],
      'as before': [],
    }[role];
  }
  return ['--host', formatListenAddress(role), ...(role.bind ? ['--bind', role.bind] : [])];
}

function flagsFor(hosting: Hosting): string[] {
  const { role, join } = partsOf(hosting);
  const joinFlags = join?.length ? ['--join', join.map(formatContact).join()] : ['--no-join'];
  return [...roleFlags(role), ...(join ? joinFlags : [])];
}

/** Runs `upd run --json`, whose one line of output says that it is ready, or why it is not. */
async function spawnDaemon(home: string, hosting: Hosting): Promise<DaemonStatus> {
  // The build is in dist/, beside bin/, so this finds the daemon of the same release.
  const program = fileURLToPath(new URL('../bin/upd.js', import.meta.url));
  const child = spawn(process.execPath, [program, 'run', '--json', ...flagsFor(hosting)], {
    cwd: parse(home).root,
    env: { ...DAEMON_ENVIRONMENT, ...process.env, PAST_HOME: home },
    detached: true,
    windowsHide: true,
    stdio: ['ignore', 'pipe', 'ignore'],
  });
  const exit = new Promise<number | null>((resolve) =>
    child.once('exit', resolve).once('error', () => resolve(null)),
  );
  let line = '';
  for await (const part of child.stdout) {
    line += String(part);
    if (line.endsWith('\n')) break;
  }
  if (!line.endsWith('\n')) {
    throw new PastError(
      'system',
      'daemon-failed',
      'upd ended before it was ready',
      'run `upd run` to see why',
    );
  }

  const answer = JSON.parse(line) as DaemonStatus | { error: Omit<SentError, 'kind'> };
  if (!('error' in answer)) return answer;
  throw received({ ...answer.error, kind: kindOfExit(await exit) });
}
