// A log that has lost its end looks just like one whose writer crashed. So every batch holds its own
// number, and a file outside the database holds that of the last one that was synced.

import { closeSync, constants, fsync, openSync, writeFileSync } from 'node:fs';
import { promisify } from 'node:util';
import type { ReadableKeyValues } from '../../system/world.ts';
import { crc32c } from './encoding.ts';
import { OpenFile } from './open-file.ts';

/** It sorts after every other key, and lies outside every range that is listed. */
const KEY = '~writes';

export function countRow(count: number): [string, Uint8Array] {
  return [KEY, Buffer.from(String(count))];
}

/** 0 in a database that no release has counted in. */
export function countIn(rows: Pick<ReadableKeyValues, 'get'>): number {
  return Number(Buffer.from(rows.get(KEY) ?? []).toString());
}

/** Always of one length, so that writing it again takes no more room, and is one sector's write. */
export function countText(count: number): Buffer {
  const digits = String(count).padStart(16, '0');
  const check = (crc32c(Buffer.from(digits)) >>> 0).toString(16).padStart(8, '0');
  return Buffer.from(`${digits} ${check}\n`);
}

export function readCount(path: string): number | 'missing' | 'garbled' {
  const file = OpenFile.ifPresent(path);
  if (!file) return 'missing';
  try {
    const text = file.read(0, 100);
    const count = parseInt(text.toString());
    return countText(count).equals(text) ? count : 'garbled';
  } finally {
    file.close();
  }
}

/**
 * A count that a power cut sets back is still true, so it needs no sync. On macOS it gets one for
 * LevelDB's sake: Node's sync has the drive empty its cache, and LevelDB's does not.
 */
export async function writeCount(path: string, count: number): Promise<void> {
  const fd = openSync(path, constants.O_WRONLY);
  try {
    writeFileSync(fd, countText(count));
    if (process.platform === 'darwin') await promisify(fsync)(fd);
  } finally {
    closeSync(fd);
  }
}
