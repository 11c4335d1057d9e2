import { type BigIntStats, lstatSync, mkdtempSync, readdirSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { errorCode } from '../system/past-error.ts';
import { joinPath, parentPath, pathNames } from '../core/paths.ts';
import { cannotHold, DiskTraits } from '../workdir/disk-traits.ts';
import { type GitFiles, Refusal } from './git-files.ts';
import { sameStat, statData } from './index-file.ts';

export interface Swap {
  /** Files to take away, as they were when they were found to hold nothing uncommitted. */
  leaving: Map<string, BigIntStats>;
  /** For each new file, a function that makes it at the place that it is given. Null for a folder. */
  arriving: Map<string, ((draft: string) => Promise<void>) | null>;
}

export function wouldBeLost(path: string): Refusal {
  return new Refusal(`it is checked out, and ${path} has changes that would be lost`);
}

/** What is at a path of a work tree. Nothing is, if the way there leads through a symlink. */
export function statIn(top: string, path: string): BigIntStats | undefined {
  const parent = parentPath(path);
  if (parent !== '' && !statIn(top, parent)?.isDirectory()) return undefined;
  try {
    return lstatSync(join(top, path), { bigint: true, throwIfNoEntry: false });
  } catch (error) {
    if (errorCode(error) === 'ENAMETOOLONG') return undefined;
    throw error;
  }
}

/**
 * Changes all of a work tree's files or none. New files are made first, in a scratch folder, and
 * then renames put them in place. If one of those fails, or `finish` does, each is taken back.
 */
export async function swapFiles(
  { disk, umask }: GitFiles,
  { top, own }: { top: string; own: string },
  { leaving, arriving }: Swap,
  finish: () => Promise<void>,
): Promise<void> {
  // A disk may take two spellings for one name, so what is leaving is known by its inode.
  const inodes = new Set([...leaving.values()].map(({ ino }) => ino));
  for (const [path, make] of arriving) mustHaveRoom(top, path, !make, inodes);

  const scratch = mkdtempSync(
    join(statSync(own).dev === statSync(top).dev ? own : top, '.export-'),
  );
  const undoing: (() => void)[] = [];
  const move = (from: string, to: string) => {
    disk.rename(from, to);
    undoing.push(() => disk.rename(to, from));
  };
  const moveAside = (path: string) => move(join(top, path), join(scratch, `old-${undoing.length}`));
  const makeFolder = (path: string) => {
    if (path === '' || statIn(top, path)) return;
    makeFolder(parentPath(path));
    disk.makeDirectory(join(top, path), 0o777 & ~umask);
    undoing.push(() => disk.remove(join(top, path)));
  };
  try {
    const traits = new DiskTraits(disk, scratch);
    const odd = [...arriving.keys()].find(
      (path) => !pathNames(path).every((name) => traits.canHold(name)),
    );
    if (odd) throw new Refusal(`it is checked out, and ${cannotHold(odd)}`);
    const drafts = [...arriving].map(([path, make], at) => ({
      path,
      make,
      draft: join(scratch, `${at}`),
    }));
    for (const { make, draft } of drafts) await make?.(draft);
    for (const [path, seen] of leaving) {
      const stats = statIn(top, path);
      if (stats && !isAsSeen(stats, seen)) throw wouldBeLost(path);
      if (stats) moveAside(path);
    }
    for (const { path, make, draft } of drafts) {
      mustHaveRoom(top, path, !make, new Set());
      makeFolder(make ? parentPath(path) : path);
      if (!make) continue;
      if (statIn(top, path)) moveAside(path);
      move(draft, join(top, path));
    }
    await finish();
  } catch (error) {
    for (const undo of undoing.reverse()) undo();
    throw error;
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

/** Moving one name of a file with several changes its ctime, so that does not count. */
function isAsSeen(now: BigIntStats, seen: BigIntStats): boolean {
  return sameStat(statData({ ...now, ctimeNs: seen.ctimeNs }), statData(seen));
}

/** Only folders with no file in them, and files that are leaving, may be in the way. */
function mustHaveRoom(top: string, path: string, isFolder: boolean, leaving: Set<bigint>): void {
  const stats = statIn(top, path);
  if (!stats) {
    if (parentPath(path) !== '') mustHaveRoom(top, parentPath(path), true, leaving);
  } else if (!stats.isDirectory()) {
    if (!leaving.has(stats.ino)) throw wouldBeLost(path);
  } else if (!isFolder) {
    for (const entry of readdirSync(join(top, path))) {
      const inner = joinPath(path, entry);
      // A name that is not UTF-8 cannot be looked up.
      if (!statIn(top, inner)) throw wouldBeLost(inner);
      mustHaveRoom(top, inner, false, leaving);
    }
  }
}
