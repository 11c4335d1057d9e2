import { createInterface } from 'node:readline';

let lines: AsyncIterator<string> | undefined;

/** The next line of standard input, or null at its end. The terminal does the echoing and editing. */
export async function readLine(signal: AbortSignal): Promise<string | null> {
  lines ??= createInterface({ input: process.stdin, terminal: false, signal })[
    Symbol.asyncIterator
  ]();
  process.stdin.resume();
  const next = await lines.next();
  // An editor or a hook may want the terminal next.
  process.stdin.pause();
  signal.throwIfAborted();
  return next.done ? null : next.value;
}
