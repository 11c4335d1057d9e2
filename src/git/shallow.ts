// A shallow repository lists the commits whose parents it does not have.

import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { GitFiles } from './git-files.ts';
import { type GitId, isGitId } from './objects.ts';
import { readTextFile } from './read-text-file.ts';

export function shallowCommits(gitDirectory: string): Set<GitId> {
  const file = join(gitDirectory, 'shallow');
  return new Set(existsSync(file) ? readTextFile(file).split('\n').filter(isGitId) : []);
}

/** Takes off the list the commits whose whole history has arrived. */
export async function unshallow(files: GitFiles, gitDirectory: string, whole: readonly GitId[]) {
  const file = join(gitDirectory, 'shallow');
  await files.whileLocked(file, async (draft) => {
    const done = new Set(whole);
    const left = [...shallowCommits(gitDirectory)].filter((id) => !done.has(id));
    // Git takes even an empty list to mean that the repository is shallow.
    if (left.length === 0) files.disk.remove(file);
    else await files.write(draft, Buffer.from(`${left.join('\n')}\n`), { durable: true });
    return left.length > 0;
  });
}
