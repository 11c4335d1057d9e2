import { accessSync, constants, type Stats, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { PastError } from '../system/past-error.ts';

/**
 * The error for a home that is another user's, as under `sudo -E`. Files that root leaves in it
 * would shut its owner out.
 */
export function foreignHome(home: string): PastError | undefined {
  const me = process.geteuid?.();
  const owner = me === undefined ? undefined : ownerOf(home);
  if (owner === undefined || owner === me) return undefined;
  return new PastError(
    'system',
    'no-permission',
    `the home ${home} belongs to another user, whose id is ${owner}`,
    me === 0
      ? 'run the command without sudo, or set PAST_HOME to a folder of your own'
      : 'set PAST_HOME to a folder of your own; if this one is yours, take it back with `sudo chown -R`',
  );
}

function ownerOf(home: string): number | undefined {
  // An empty folder is nobody's home yet: a container's root is often lent one by another user.
  for (const path of ['key', 'store', 'host'].map((name) => join(home, name))) {
    const uid = stats(path)?.uid;
    // A disk that has no owners shows everything as root's.
    if (uid !== undefined) return uid === 0 && isOpenToMe(path) ? undefined : uid;
  }
  let nearest = home;
  while (!stats(nearest) && dirname(nearest) !== nearest) nearest = dirname(nearest);
  const uid = stats(nearest)?.uid;
  if (nearest === home && !isOpenToMe(home, constants.X_OK)) return uid;
  return process.geteuid?.() === 0 && String(uid) === process.env.SUDO_UID ? uid : undefined;
}

function stats(path: string): Stats | undefined {
  try {
    return statSync(path);
  } catch {
    return undefined;
  }
}

function isOpenToMe(path: string, mode = constants.R_OK): boolean {
  try {
    accessSync(path, mode);
    return true;
  } catch {
    return false;
  }
}

export function mustOwnHome(home: string): void {
  const error = foreignHome(home);
  if (error) throw error;
}
