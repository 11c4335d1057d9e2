import { appendFileSync, existsSync, renameSync, statSync } from 'node:fs';
import { printable } from '../system/printable.ts';
import { readPart } from '../format/read-bounded.ts';
import { logFile } from './home-paths.ts';

const MAX_LOG_BYTES = 2 ** 20;

export type Log = (line: string) => void;

/** Keeps the present file and the one before it. `echo` gets each line too. */
export function openLog(home: string, echo: (text: string) => void): Log {
  const file = logFile(home);
  return (line) => {
    const text = `${new Date().toISOString()} ${printable(line)}\n`;
    echo(text);
    try {
      if ((statSync(file, { throwIfNoEntry: false })?.size ?? 0) > MAX_LOG_BYTES)
        renameSync(file, `${file}.old`);
      appendFileSync(file, text, { mode: 0o600 });
    } catch {
      // A full disk must not stop a host from serving what it has.
    }
  };
}

export function readLog(home: string, count: number): string[] {
  const files = [`${logFile(home)}.old`, logFile(home)].filter((file) => existsSync(file));
  const lines = files.flatMap((file) => endOf(file).split('\n')).filter((line) => line !== '');
  return lines.slice(Math.max(0, lines.length - count));
}

/** All of a log that only `upd` wrote to, and the newest part of any other. */
function endOf(file: string): string {
  const { size } = statSync(file);
  const length = Math.min(size, 2 * MAX_LOG_BYTES);
  return length > 0 ? readPart(file, size - length, length).toString() : '';
}
