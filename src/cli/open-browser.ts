import { spawn } from 'node:child_process';
import { dirname } from 'node:path';
import { findProgram } from './find-program.ts';

const OPENERS: Partial<Record<NodeJS.Platform, string[]>> = {
  darwin: ['open'],
  // Explorer would split the address at `=`.
  win32: ['rundll32', 'url.dll,FileProtocolHandler'],
};

/** Failure is silent: the caller has printed the address as well. */
export function openBrowser(url: string): void {
  const { BROWSER } = process.env;
  const [name = 'xdg-open', ...args] = BROWSER ? [BROWSER] : (OPENERS[process.platform] ?? []);
  const opener = findProgram(name);
  if (!opener) return;
  // A browser outlives the command, and must neither hold the working directory nor load from it.
  spawn(opener, [...args, url], { cwd: dirname(opener), stdio: 'ignore', detached: true })
    .on('error', () => {})
    .unref();
}
