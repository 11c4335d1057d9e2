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

export interface ShallowChange {
  add: GitId[];
  remove: GitId[];
}

/** Throws a `Refusal` if Git has locked the list. */
export async function changeShallow(
  files: GitFiles,
  gitDirectory: string,
  { add, remove }: ShallowChange,
): Promise<void> {
  if (add.length + remove.length === 0) return;
  const file = join(gitDirectory, 'shallow');
  await files.whileLocked(file, async (draft) => {
    const removed = new Set(remove);
    const listed = new Set([...shallowCommits(gitDirectory), ...add]);
    const left = [...listed].filter((id) => !removed.has(id)).sort();
    // Git takes even an empty list to mean that the repository is shallow.
    if (left.length === 0) files.disk.remove(file);
    else await files.write(draft, Buffer.from(`${left.join('\n')}\n`), { durable: true });
    return left.length > 0;
  });
  await files.disk.sync([file]);
}
