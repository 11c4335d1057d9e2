import { constants, createReadStream, fstatSync, openSync } from 'node:fs';
import { Socket } from 'node:net';
import { addAbortSignal, type Readable } from 'node:stream';
import { isatty, ReadStream } from 'node:tty';
import { errorCode, errorMessage, PastError } from '../system/past-error.ts';

/** `Terminal.read` for this process. */
export async function readInput(file: string, limit: number, signal: AbortSignal): Promise<Buffer> {
  const parts: Buffer[] = [];
  let length = 0;
  try {
    for await (const part of addAbortSignal(signal, open(file)) as AsyncIterable<Buffer>) {
      parts.push(part);
      length += part.length;
      if (length > limit) break;
    }
    return Buffer.concat(parts, Math.min(length, limit + 1));
  } catch (error) {
    signal.throwIfAborted();
    const why = errorCode(error) === 'ENOENT' ? 'it does not exist' : errorMessage(error);
    const hint = 'check the name of the file';
    throw new PastError('usage', 'unreadable-input', `cannot read ${file}: ${why}`, hint);
  }
}

/** Node cannot exit while one of its threads waits in a read, so what may be silent is polled. */
function open(file: string): Readable {
  if (file === '-' || file === '/dev/stdin') return process.stdin;
  const fd = openSync(file, constants.O_RDONLY | constants.O_NONBLOCK);
  if (fstatSync(fd).isFIFO()) return new Socket({ fd, writable: false });
  return isatty(fd) ? new ReadStream(fd) : createReadStream(file, { fd });
}
