import { addAbortSignal, type Readable } from 'node:stream';
import { formatSize } from '../system/amounts.ts';
import { PastError } from '../system/past-error.ts';
import { READ_LIMITS } from '../format/limits.ts';

/** The lines that Git sends to a remote helper, with one character for each byte. */
export async function* gitLines(input: Readable, signal: AbortSignal): AsyncGenerator<string> {
  let [rest, total] = ['', 0];
  try {
    for await (const part of addAbortSignal(signal, input) as AsyncIterable<Buffer>) {
      mustFit('the whole', (total += part.length), READ_LIMITS.gitText);
      const lines = (rest + part.toString('latin1')).split(/\r?\n/);
      for (const line of lines) mustFit('a line', line.length, READ_LIMITS.gitLine);
      rest = lines.pop() ?? '';
      yield* lines;
    }
  } catch (error) {
    signal.throwIfAborted();
    throw error;
  }
  if (rest !== '') yield rest;
}

function mustFit(what: string, length: number, limit: number): void {
  if (length <= limit) return;
  const message = `${what} of the input is longer than ${formatSize(limit)}`;
  const hint = 'Git runs this program for past:// URLs: try `git clone URL`, or name fewer refs';
  throw new PastError('usage', 'wrong-call', message, hint);
}
