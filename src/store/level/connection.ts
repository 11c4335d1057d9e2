import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { Level } from 'level';
import { errorCode } from '../../system/past-error.ts';
import { realClock } from '../../system/real-clock.ts';
import { type Changes, DatabaseLocked, type ReadableKeyValues } from '../../system/world.ts';

interface Compactable {
  compactRange(first: string, last: string): Promise<void>;
}

/** LevelDB itself, open. */
export interface LevelHandle extends ReadableKeyValues {
  write(changes: Changes, sync: boolean): Promise<void>;
  /** The rows as they are now, whatever is written later. */
  snapshot(): Pick<LevelHandle, 'get' | 'close'>;
  compact(first: string, last: string): Promise<void>;
  close(): Promise<void>;
}

const ROWS_IN_TURN = 1000;

/** The default makes a trip to another thread for every hundred keys. */
const READ_AHEAD = { highWaterMarkBytes: 256 * 1024 };

/** Throws `DatabaseLocked` while another process has it open. */
export async function connect(
  path: string,
  options: { createIfMissing: boolean; errorIfExists?: boolean },
): Promise<LevelHandle> {
  const level = new Level<string, Uint8Array>(path, { valueEncoding: 'view', ...options });
  try {
    await level.open();
  } catch (error) {
    const cause = error instanceof Error ? error.cause : undefined;
    throw errorCode(cause) === 'LEVEL_LOCKED' ? new DatabaseLocked() : (cause ?? error);
  }
  return {
    get: (key) => level.getSync(key),
    entries: (range) => level.iterator({ ...range, ...READ_AHEAD }),
    keys: (range) => level.keys({ ...range, ...READ_AHEAD }).all(),
    async write(changes, sync) {
      const batch = level.batch();
      for (const [key, value] of changes) {
        if (value) batch.put(key, value);
        else batch.del(key);
        if (batch.length % ROWS_IN_TURN === 0) await realClock.yieldIfBusy();
      }
      return batch.write({ sync });
    },
    snapshot() {
      const snapshot = level.snapshot();
      return { get: (key) => level.getSync(key, { snapshot }), close: () => snapshot.close() };
    },
    compact: (first, last) => (level as unknown as Compactable).compactRange(first, last),
    close: () => level.close(),
  };
}

/**
 * A lock that lasts while the database it guards is closed, to be checked, opened again or replaced.
 * Node cannot lock a file, so it is an empty LevelDB. The system lets go of it if the process dies.
 */
export async function takeLock(path: string): Promise<Pick<LevelHandle, 'close'>> {
  const take = () => connect(path, { createIfMissing: true });
  try {
    return await take();
  } catch (error) {
    if (error instanceof DatabaseLocked) throw error;
    try {
      for (const name of readdirSync(path)) if (name !== 'LOCK') rmSync(join(path, name));
    } catch {
      throw error;
    }
    return take();
  }
}

/** The first release takes only the database's own lock. These options try it and open nothing. */
export async function mustBeUnused(path: string): Promise<void> {
  await connect(path, { createIfMissing: false, errorIfExists: true }).catch((error: unknown) => {
    if (error instanceof DatabaseLocked) throw error;
  });
}
