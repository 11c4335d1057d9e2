import { closeSync, constants, fstatSync, openSync, readSync } from 'node:fs';
import { formatSize } from '../system/amounts.ts';
import { Malformed } from './codec.ts';

export class TooLarge extends Malformed {
  constructor(limit: number) {
    super(`it is larger than ${formatSize(limit)}`);
  }
}

/**
 * A whole file of at most `limit` bytes. It never waits, and never takes in more than the limit,
 * whatever is at the path. Throws `TooLarge`, `Malformed` for a pipe, or what the system reports.
 */
export function readBounded(file: string, limit: number): Buffer {
  return withFile(file, (fd, size) => {
    if (size > limit) throw new TooLarge(limit);
    // The size is only a first guess: a file can grow, and a device has none.
    let data = Buffer.allocUnsafe(size + 1);
    for (let filled = 0; ;) {
      const length = readSync(fd, data, filled, Math.min(data.length - filled, 2 ** 30), null);
      if (length === 0) return data.subarray(0, filled);
      filled += length;
      if (filled > limit) throw new TooLarge(limit);
      if (filled === data.length) data = Buffer.concat([data], Math.min(2 * filled, limit + 1));
    }
  });
}

/** Up to `length` bytes from a file, starting at `position`. Like `readBounded`, it never waits. */
export function readPart(file: string, position: number, length: number): Buffer {
  const data = Buffer.allocUnsafe(length);
  return withFile(file, (fd) => data.subarray(0, readSync(fd, data, 0, length, position)));
}

function withFile<T>(file: string, read: (fd: number, size: number) => T): T {
  const fd = openSync(file, constants.O_RDONLY | constants.O_NONBLOCK);
  try {
    const stats = fstatSync(fd);
    if (stats.isFIFO()) throw new Malformed('it is a pipe, not a file');
    return read(fd, stats.size);
  } finally {
    closeSync(fd);
  }
}
