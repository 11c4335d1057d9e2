import { compareText, type Handle, type PublicKey, type RecordId } from './ids.ts';

export interface FileLock {
  handle: Handle;
  /** Where the file was when it was locked. */
  path: string;
  member: PublicKey;
  record: RecordId;
  stamp: number;
}

/** The end of the lock that `record` took. */
export interface Unlocking {
  handle: Handle;
  path: string;
  record: RecordId;
  by: PublicKey;
  stamp: number;
}

/**
 * The lock that counts on each file. Taking one needs a majority of hosts, so two on one file mean
 * that hosts misbehaved; the earlier then wins on every computer.
 */
export function effectiveLocks(open: readonly FileLock[]): FileLock[] {
  const winners = new Map<Handle, FileLock>();
  const inOrder = [...open].sort((a, b) => a.stamp - b.stamp || compareText(a.record, b.record));
  for (const lock of inOrder) if (!winners.has(lock.handle)) winners.set(lock.handle, lock);
  return [...winners.values()];
}
