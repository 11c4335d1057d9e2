import { closeSync, constants, openSync, readlinkSync, readSync, type Stats } from 'node:fs';
import { PastError } from '../system/past-error.ts';
import { shownPath } from '../system/shown-path.ts';
import type { FileKind } from '../core/snapshot.ts';

const PART_BYTES = 2 ** 20;

/** Undefined for what no version can hold: a socket, a pipe or a device. */
export function kindOf(stats: Stats): FileKind | 'directory' | undefined {
  if (stats.isFile()) return stats.mode & 0o100 ? 'executable' : 'file';
  if (stats.isSymbolicLink()) return 'symlink';
  return stats.isDirectory() ? 'directory' : undefined;
}

/** A file's bytes a part at a time, or a symlink's target. It never follows a symlink. */
export function* readParts(file: string, kind: FileKind, size: number): Generator<Uint8Array> {
  if (kind === 'symlink') {
    const target = readlinkSync(file, 'buffer');
    // Windows turned each slash into a backslash when the link was made.
    yield process.platform === 'win32'
      ? target.map((byte) => (byte === 0x5c ? 0x2f : byte))
      : target;
    return;
  }
  const fd = openSync(file, constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK);
  try {
    // Asking for one byte more than is expected shows a file that grew, and ends the reading.
    for (let left = size + 1; left > 0;) {
      const part = Buffer.allocUnsafe(Math.min(left, PART_BYTES));
      const length = readSync(fd, part);
      if (length > 0) yield part.subarray(0, length);
      left -= length;
      if (length === 0 || (left === 1 && length < part.length)) return;
    }
  } finally {
    closeSync(fd);
  }
}

export function changedMeanwhile(path: string): PastError {
  return new PastError(
    'act',
    'file-changed',
    `${shownPath(path)} changed while it was being read`,
    'wait until nothing is writing to it, then try again',
  );
}
