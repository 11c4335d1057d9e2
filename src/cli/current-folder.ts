// An update can remove the folder that a shell stands in.

import { realpathSync, statSync } from 'node:fs';
import { dirname, relative, sep } from 'node:path';
import { errorCode } from '../system/past-error.ts';
import { shellWord } from '../system/phrases.ts';
import { findTop } from '../workdir/workdir.ts';

export function isFolder(path: string): boolean {
  try {
    return statSync(path, { throwIfNoEntry: false })?.isDirectory() ?? false;
  } catch (error) {
    if (errorCode(error) === 'ENOTDIR') return false;
    throw error;
  }
}

/** The folder itself, or else the closest one above it that is still there. */
export function nearestFolder(path: string): string {
  return isFolder(path) || dirname(path) === path ? path : nearestFolder(dirname(path));
}

/** The path is absolute, since not every shell can find `..` from a folder that is gone. */
export function howToLeave(removed: string): string {
  return `run \`cd ${shellWord(nearestFolder(removed))}\``;
}

/** Counted from the top of its working directory. Empty if it is in none. */
export function folderFromTop(path: string): string {
  const folder = realpathSync.native(nearestFolder(path));
  return relative(findTop(folder) ?? folder, folder)
    .split(sep)
    .join('/');
}
