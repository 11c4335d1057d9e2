import type { Stats } from 'node:fs';
import { join } from 'node:path';
import type { PathChange } from '../core/compare-paths.ts';
import type { ContentId } from '../core/ids.ts';
import { baseName, joinPath, parentPath } from '../core/paths.ts';
import { type FileItem, isRegular, type Item } from '../core/snapshot.ts';
import { errorCode } from '../system/past-error.ts';
import { shownPath } from '../system/shown-path.ts';
import type { Disk, Reporter } from '../system/world.ts';
import { isFolderLike } from './check-room.ts';
import type { Folder } from './folder.ts';
import { kindOf, readParts } from './read-file.ts';
import { signature } from './stat-cache.ts';
import type { WorkingContents } from './working-contents.ts';

const MAX_LINK_BYTES = 4095;
/** A new file up to this size is written in place, in one call. */
const ONE_CALL_BYTES = 256 * 1024;
/** A NUL in the target, a target too long for this system, or a disk without symlinks. */
const NO_SUCH_LINK = ['ERR_INVALID_ARG_VALUE', 'ENAMETOOLONG', 'EPERM', 'ENOTSUP', 'ENOSYS'];

export interface Writer {
  folder: Folder;
  disk: Disk;
  contents: WorkingContents;
  reporter: Reporter;
  scratch: string;
  umask: number;
}

export type Written = [path: string, stats: Stats, content: ContentId];

/**
 * Makes the disk follow `changes`, from wherever an earlier attempt left off. Each path is looked at
 * just before it is touched: what holds neither its old nor its new content was edited meanwhile,
 * and is moved aside. Nothing is written or removed through a symlink.
 */
export async function writeChanges(
  writer: Writer,
  planned: readonly PathChange[],
): Promise<Written[]> {
  const { folder, disk, reporter, umask } = writer;
  const changes = [...planned, ...folder.expect(planned)];
  const realDirectories = new Set(['']);
  const isReal = (directory: string): boolean => {
    if (realDirectories.has(directory)) return true;
    const real = isReal(parentPath(directory)) && folder.stat(directory)?.isDirectory() === true;
    if (real) realDirectories.add(directory);
    return real;
  };
  const makeReal = (directory: string) => {
    if (isReal(directory)) return;
    makeReal(parentPath(directory));
    if (folder.stat(directory)) moveAside(writer, directory);
    disk.makeDirectory(folder.file(directory), 0o777 & ~umask);
    realDirectories.add(directory);
  };

  for (const { path, before, after } of changes.toReversed()) {
    if (!before || (after && isFolderLike(before) === isFolderLike(after))) continue;
    const stats = isReal(parentPath(path)) ? folder.stat(path) : undefined;
    if (stats?.isDirectory() && isFolderLike(before)) {
      realDirectories.delete(path);
      removeIfEmpty(disk, folder.file(path));
    } else if (
      stats &&
      ((await holds(folder, path, stats, before)) || isUnfinished(writer, path, stats, before)) &&
      isAsSeen(folder, path, stats)
    ) {
      disk.remove(folder.file(path));
    }
    await folder.clock.yieldIfBusy();
  }

  const written: Written[] = [];
  // Windows must know whether a link leads to a folder, so links wait for what they lead to.
  const isLink = ({ after }: PathChange) => after?.kind === 'symlink';
  const inOrder = [...changes.filter((change) => !isLink(change)), ...changes.filter(isLink)];
  for (const [done, { path, before, after }] of inOrder.entries()) {
    reporter.progress('Writing files', done + 1, changes.length);
    if (!after) continue;
    if (after.kind === 'directory' || after.kind === 'submodule') {
      makeReal(path);
      // A FUSE disk that ignores case still shows a folder just removed under another spelling.
      if (!before) disk.makeDirectory(folder.file(path), 0o777 & ~umask);
      continue;
    }
    makeReal(parentPath(path));
    const wrote =
      (!before && createFile(writer, path, after)) || (await replace(writer, path, before, after));
    const fresh = wrote ? folder.stat(path) : undefined;
    if (fresh?.size === after.size) written.push([path, fresh, after.content]);
    await folder.clock.yieldIfBusy();
  }
  return written;
}

const modeOf = ({ kind }: FileItem, umask: number) =>
  (kind === 'executable' ? 0o777 : 0o666) & ~umask;

const partsOf = ({ folder, contents }: Writer, path: string, item: FileItem) =>
  folder.toWrite(path, item, () => contents.stream(item));

/** The bytes of an item that may be written in place. */
function inOneCall(writer: Writer, path: string, item: Item): Uint8Array | undefined {
  if (!isRegular(item) || item.size > ONE_CALL_BYTES) return undefined;
  if (!writer.contents.isCommitted(item.content)) return undefined;
  const parts = [...partsOf(writer, path, item)];
  return parts.length === 1 ? parts[0] : Buffer.concat(parts);
}

/** The short way, which most files of a checkout take. False if it does not apply. */
function createFile(writer: Writer, path: string, item: FileItem) {
  const { folder, disk, umask } = writer;
  const bytes = inOneCall(writer, path, item);
  return bytes !== undefined && disk.createFile(folder.file(path), bytes, modeOf(item, umask));
}

/**
 * True for what a kill or a power cut leaves of a file that was being written in place: its start,
 * and perhaps zeros where the rest should be. That holds nobody's work.
 */
function isUnfinished(writer: Writer, path: string, stats: Stats, item: Item): boolean {
  const whole = stats.isFile() && inOneCall(writer, path, item);
  if (!whole || stats.size > whole.length) return false;
  const found = Buffer.concat([...readParts(writer.folder.file(path), 'file', stats.size)]);
  return found.every((byte, at) => byte === whole[at] || byte === 0);
}

/** False if the file was as it should be already. */
async function replace(writer: Writer, path: string, before: Item | undefined, after: FileItem) {
  const { folder, disk, contents, scratch, umask } = writer;
  const [file, stats] = [folder.file(path), folder.stat(path)];
  const upToDate = stats && (await holds(folder, path, stats, after));
  if (upToDate && stats.size === after.size && kindOf(stats) === after.kind) return false;
  // An empty file is what a power cut leaves of an earlier attempt, and holds nobody's work.
  const isHusk = (found: Stats) =>
    (found.isFile() && found.size === 0) || isUnfinished(writer, path, found, after);
  if (stats && !upToDate && !(await holds(folder, path, stats, before)) && !isHusk(stats)) {
    if (!stats.isDirectory() || !removeIfEmpty(disk, file)) moveAside(writer, path);
  }
  if (after.kind === 'symlink' && writeSymlink(writer, path, after)) return true;
  // Someone's uncommitted work must outlast a power cut. The store can give the rest again.
  const options = {
    mode: modeOf(after, umask),
    durable: !contents.isCommitted(after.content),
    scratch,
  };
  if (options.durable && stats?.isFile()) {
    // Syncing takes long enough for an editor to save, so the last look must come after it.
    const ready = join(scratch, after.content);
    await disk.replaceFile(ready, partsOf(writer, path, after), options);
    if (!isAsSeen(folder, path, stats)) moveAside(writer, path);
    if (renamed(disk, ready, file)) {
      await disk.sync([file]);
      return true;
    }
  }
  await disk.replaceFile(file, thenLookAgain(writer, path, stats, after), options);
  return true;
}

/** False if the two are under different mount points. */
function renamed(disk: Disk, from: string, to: string): boolean {
  try {
    disk.rename(from, to);
    return true;
  } catch (error) {
    if (errorCode(error) !== 'EXDEV') throw error;
    disk.remove(from);
    return false;
  }
}

/** Gives an item's content, which may take long, and then saves what was edited in that time. */
function* thenLookAgain(writer: Writer, path: string, seen: Stats | undefined, item: FileItem) {
  yield* partsOf(writer, path, item);
  if (!isAsSeen(writer.folder, path, seen)) moveAside(writer, path);
}

/** True if nothing is there, or what was there before and with no change. */
function isAsSeen(folder: Folder, path: string, seen: Stats | undefined): boolean {
  const stats = folder.stat(path);
  return !stats || (seen !== undefined && signature(stats) === signature(seen));
}

/** False if this computer cannot make that link. Its target is then kept in a plain file. */
function writeSymlink(writer: Writer, path: string, item: FileItem): boolean {
  const { folder, disk, contents, reporter, scratch } = writer;
  const hasSymlinks = folder.keeping?.traits.hasSymlinks ?? true;
  try {
    if (item.size > 0 && contents.sizeOf(item) <= MAX_LINK_BYTES && hasSymlinks) {
      disk.replaceWithSymlink(folder.file(path), contents.read(item), scratch);
      return true;
    }
  } catch (error) {
    if (!NO_SUCH_LINK.includes(errorCode(error) ?? '')) throw error;
  }
  reporter.warn(
    `${shownPath(path)} is a symlink that cannot be made here, so it is a file that holds the link's target`,
    process.platform === 'win32' ? 'turn on Developer Mode to allow symlinks' : undefined,
  );
  return false;
}

async function holds(folder: Folder, path: string, stats: Stats, item: Item | undefined) {
  return item !== undefined && item.kind !== 'directory' && folder.holds(path, stats, item);
}

/** A directory that still holds untracked files stays. */
export function removeIfEmpty(disk: Disk, directory: string): boolean {
  try {
    disk.remove(directory);
    return true;
  } catch (error) {
    if (['ENOTEMPTY', 'EEXIST', 'EBUSY'].includes(errorCode(error) ?? '')) return false;
    throw error;
  }
}

function moveAside({ folder, disk, reporter }: Writer, path: string): void {
  const stem = joinPath(parentPath(path), [...baseName(path)].slice(0, 60).join(''));
  let aside = `${stem}~saved`;
  for (let n = 2; folder.stat(aside); n++) aside = `${stem}~saved-${n}`;
  disk.rename(folder.file(path), folder.file(aside));
  reporter.warn(
    `${shownPath(path)} was changed while it was being replaced, so that copy is now ${shownPath(aside)}`,
    'compare the two, keep what you want, and delete the copy',
  );
}
