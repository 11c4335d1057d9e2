// Windows looks for a program in the current folder first, and so does a PATH with `.` in it. That
// folder holds what other members committed, so no program is ever looked for there.

import { accessSync, constants, statSync } from 'node:fs';
import { delimiter, isAbsolute, join, resolve } from 'node:path';

const isWindows = () => process.platform === 'win32';

/** The folders of PATH that are the same wherever a command is run. */
export function programFolders(): string[] {
  const system = isWindows() ? [join(process.env.SystemRoot ?? 'C:\\Windows', 'System32')] : [];
  const listed = (process.env.PATH ?? '/usr/bin:/bin').split(delimiter);
  return [...listed.map((one) => one.replace(/^"(.*)"$/, '$1')).filter(isAbsolute), ...system];
}

/**
 * The absolute path of a program, or undefined if it is not installed. A name with a folder in it
 * is the user's own choice, and is taken as it is. `endings` are what Windows may add to the name.
 */
export function findProgram(name: string, endings = ['.com', '.exe']): string | undefined {
  const hasFolder = isWindows() ? /[\\/]/.test(name) : name.includes('/');
  const places = hasFolder ? [resolve(name)] : programFolders().map((one) => join(one, name));
  const hasEnding = endings.some((ending) => name.toLowerCase().endsWith(ending.toLowerCase()));
  const added = isWindows() && !hasEnding ? endings : [''];
  return places.flatMap((place) => added.map((ending) => place + ending)).find(canRun);
}

function canRun(file: string): boolean {
  try {
    accessSync(file, constants.X_OK);
    return statSync(file).isFile();
  } catch {
    return false;
  }
}
