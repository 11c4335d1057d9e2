import type { Dirent } from 'node:fs';
import type { Folder } from './folder.ts';

/** Where other version control systems keep their history, by name. */
const STORES = new Map([
  ['.hg', 'Mercurial'],
  ['.svn', 'Subversion'],
  ['.jj', 'Jujutsu'],
  ['.sl', 'Sapling'],
  ['.bzr', 'Bazaar'],
  ['.pijul', 'Pijul'],
  ['_darcs', 'Darcs'],
  ['.fslckout', 'Fossil'],
  ['_FOSSIL_', 'Fossil'],
]);

/** The system whose own data an entry of this name holds, if there is one. */
export function storeOf(name: string): string | undefined {
  return STORES.get(name);
}

/** The system that a folder with these entries is a repository of, if it is one. */
export function repositoryOf(folder: Folder, path: string, entries: Dirent[]): string | undefined {
  for (const entry of entries) {
    const isGit = entry.name === '.git' && (entry.isFile() || folder.stat(`${path}/.git/HEAD`));
    const system = isGit ? 'Git' : storeOf(entry.name);
    if (system) return system;
  }
  return undefined;
}
