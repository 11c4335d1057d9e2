import { readdirSync } from 'node:fs';
import type { PathChange } from '../core/compare-paths.ts';
import type { SnapshotId } from '../core/ids.ts';
import { baseName, foldName, joinPath, parentPath } from '../core/paths.ts';
import { type Directories, type Item, itemAt } from '../core/snapshot.ts';
import { PastError } from '../system/past-error.ts';
import { list } from '../system/phrases.ts';
import { shownPath } from '../system/shown-path.ts';
import { cannotHold } from './disk-traits.ts';
import type { Folder } from './folder.ts';
import { kindOf } from './read-file.ts';
import type { Undoable } from './state-file.ts';

const RENAME_ELSEWHERE = 'have it renamed on a computer that can hold it, then try again';

export function isFolderLike(item: Item | undefined): boolean {
  return item?.kind === 'directory' || item?.kind === 'submodule';
}

/** Throws if this disk could not tell the new names apart. */
export function checkNames(
  directories: Directories,
  target: SnapshotId,
  changes: readonly PathChange[],
  disk: { foldsCase: boolean },
): void {
  const added = changes.filter(({ before, after }) => after && !before).map(({ path }) => path);
  if (!disk.foldsCase) return;

  for (const parent of new Set(added.map(parentPath))) {
    const item = itemAt(directories, target, parent);
    const spellings = new Map<string, string>();
    for (const name of directories.get(item?.kind === 'directory' ? item.content : target).keys()) {
      const other = spellings.get(foldName(name));
      if (other) {
        const both = [other, name].map((one) => shownPath(joinPath(parent, one)));
        const message = `${both.join(' and ')} are one name on this disk`;
        throw new PastError('system', 'name-collision', message, RENAME_ELSEWHERE);
      }
      spellings.set(foldName(name), name);
    }
  }
}

/**
 * Throws if the changes would overwrite anything untracked, ignored or not, or bring a name that the
 * disk cannot hold. Gives the untracked entries that they take over with no loss.
 */
export async function checkRoom(
  folder: Folder,
  changes: readonly PathChange[],
  foldsCase: boolean,
): Promise<Pick<Undoable, 'adopted' | 'folders'>> {
  const spelling = (path: string) => (foldsCase ? foldName(path) : path);
  const leaving = new Set(changes.filter(({ before }) => before).map(({ path }) => spelling(path)));
  /** Directories that are yet to be made, so nothing is under them. */
  const unmade = new Set<string>();
  const inTheWay: string[] = [];
  const adopted: string[] = [];
  const folders: string[] = [];

  const strangersIn = (directory: string) => {
    for (const entry of readdirSync(folder.file(directory), { withFileTypes: true })) {
      const path = joinPath(directory, entry.name);
      if (!leaving.has(spelling(path))) inTheWay.push(path);
      else if (entry.isDirectory()) strangersIn(path);
    }
  };

  for (const { path, before, after } of changes) {
    if (!after) continue;
    if (!before && folder.keeping?.traits.canHold(baseName(path)) === false)
      throw new PastError('system', 'bad-name', cannotHold(path), RENAME_ELSEWHERE);
    const stats = unmade.has(parentPath(path)) ? undefined : folder.stat(path);
    const kind = stats && kindOf(stats);
    if (isFolderLike(after) && kind !== 'directory') unmade.add(path);
    if (!stats) continue;
    if (kind === 'directory') {
      if (!isFolderLike(after)) strangersIn(path);
      if (!leaving.has(spelling(path))) folders.push(path);
    } else if (!leaving.has(spelling(path))) {
      const found =
        kind && after.kind !== 'directory' && after.kind !== 'submodule'
          ? await folder.examine(path, stats, kind, after)
          : undefined;
      const same =
        found?.content === after.content &&
        (found.kind === 'symlink') === (after.kind === 'symlink');
      (same ? adopted : inTheWay).push(path);
    }
  }

  if (inTheWay.length === 0) return { adopted, folders };
  const one = inTheWay.length === 1;
  throw new PastError(
    'act',
    'in-the-way',
    `the untracked ${list(inTheWay.map(shownPath))} ${one ? 'is' : 'are'} in the way, so no file was changed`,
    `move or remove ${one ? 'it' : 'them'}, then try again`,
    { paths: inTheWay },
  );
}
