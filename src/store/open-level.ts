import { cpSync } from 'node:fs';
import { Level } from 'level';
import { damagedStore, errorCode } from '../core/past-error.ts';
import { DatabaseLocked, type KeyValues } from '../core/world.ts';

/** Under Node, `Level` is classic-level, whose types it does not pass on. */
const classic = Level as unknown as { repair(path: string): Promise<void> };

interface Compactable {
  compactRange(first: string, last: string): Promise<void>;
}

/**
 * LevelDB walks over deleted keys in every listing until it happens to compact them. So a write that
 * only deletes, and this many, is compacted at once.
 */
const MANY_DELETED = 2000;

/** The default makes a trip to another thread for every hundred keys. */
const READ_AHEAD = { highWaterMarkBytes: 256 * 1024 };

/** LevelDB's repair throws away what it cannot read, so the files are copied first. */
function repair(path: string): Promise<void> {
  cpSync(path, `${path}.damaged-${Date.now()}`, { recursive: true });
  return classic.repair(path);
}

export async function openLevel(path: string): Promise<KeyValues> {
  const level = new Level<string, Uint8Array>(path, { valueEncoding: 'view' });
  try {
    await level.open();
  } catch (error) {
    const cause = error instanceof Error ? error.cause : undefined;
    if (errorCode(cause) === 'LEVEL_LOCKED') throw new DatabaseLocked();
    if (errorCode(cause) !== 'LEVEL_CORRUPTION') throw cause ?? error;
    await repair(path);
    throw damagedStore(`${path} did not open; all that could be read of it has now been kept`);
  }
  return {
    get: (key) => level.getSync(key),
    entries: (range) => level.iterator({ ...range, ...READ_AHEAD }),
    keys: (range) => level.keys({ ...range, ...READ_AHEAD }).all(),
    async write(changes, sync) {
      const batch = level.batch();
      const deleted: string[] = [];
      for (const [key, value] of changes) {
        if (value) {
          batch.put(key, value);
        } else {
          batch.del(key);
          deleted.push(key);
        }
      }
      const isPurge = deleted.length === batch.length && deleted.length >= MANY_DELETED;
      await batch.write({ sync });
      if (!isPurge) return;
      deleted.sort();
      await (level as unknown as Compactable).compactRange(deleted[0] ?? '', deleted.at(-1) ?? '');
    },
    async salvage() {
      await level.close();
      await repair(path).finally(() => level.open());
    },
    close: () => level.close(),
  };
}
