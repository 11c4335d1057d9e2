import type { Stats } from 'node:fs';
import type { SnapshotId } from '../core/ids.ts';
import { joinPath } from '../core/paths.ts';
import { SnapshotEditor } from '../core/snapshot-editor.ts';
import {
  type Directories,
  type FileItem,
  type FileKind,
  type Item,
  itemAt,
  sameContent,
  walkSnapshot,
} from '../core/snapshot.ts';
import { explainError } from '../system/explain-error.ts';
import { errorCode, PastError } from '../system/past-error.ts';
import { shellWord } from '../system/phrases.ts';
import { shownPath } from '../system/shown-path.ts';
import type { Folder } from './folder.ts';
import { MissingFiles } from './missing-files.ts';
import { kindOf } from './read-file.ts';

export interface Scan {
  /** The tracked entries with the content they have now. A missing one keeps what it had. */
  current: SnapshotId;
  /** Tracked but not on the disk, each directory before what it held. */
  missing: Map<string, Item>;
  /** Tracked paths that could not be read. They count as unchanged, and must not be touched. */
  unreadable: Map<string, PastError>;
}

export function isDenied(error: unknown): boolean {
  return errorCode(error) === 'EACCES' || errorCode(error) === 'EPERM';
}

export function notReadable(path: string, instead = ''): PastError {
  const remedy =
    process.platform === 'win32'
      ? 'give yourself access to it, under Security in its properties'
      : `run \`chmod u+rX ${shellWord(shownPath(path))}\``;
  const hint = remedy + instead;
  return new PastError('system', 'unreadable', `no permission to read ${shownPath(path)}`, hint);
}

export function notAFile(path: string, instead: string): PastError {
  const message = `${shownPath(path)} is a socket, pipe or device, which no version can hold`;
  return new PastError('usage', 'special-file', message, `remove it, or ${instead}`);
}

/** Compares the tracked entries with the disk. It never looks through a symlink. */
export async function scan(
  folder: Folder,
  directories: Directories,
  tracked: SnapshotId,
  committed: SnapshotId,
): Promise<Scan> {
  const editor = new SnapshotEditor(directories, tracked);
  const missing = new Map<string, Item>();
  const unreadable = new Map<string, PastError>();
  /** Files that must be looked at again next time, whatever a watcher says. */
  let unsettled = 0;

  const compare = async (path: string, item: FileItem, stats: Stats, kind: FileKind) => {
    const stored = itemAt(directories, committed, path);
    const earlier = stored?.kind === 'directory' ? undefined : stored;
    const found = {
      ...(await folder.examine(path, stats, kind, item, earlier)),
      handle: item.handle,
    };
    if (!sameContent(item, found)) editor.set(path, found);
    // A file with a second name can be written where no watcher looks, and what converts a
    // file's line ends can change there too.
    if (!sameContent(item, found) || stats.nlink > 1 || found.size !== stats.size) unsettled++;
  };

  const visit = async (
    directory: SnapshotId,
    stored: Item['content'] | undefined,
    prefix: string,
  ) => {
    const facts = folder.watcher?.factsOf(prefix) ?? {};
    // Uncommitted content is always looked at, since the folder must learn where to find it.
    if (facts.matches === directory && directory === stored) return;
    const findings = () => unsettled + missing.size + unreadable.size;
    const before = findings();

    for (const [name, item] of directories.get(directory)) {
      const path = joinPath(prefix, name);
      try {
        const stats = folder.stat(path);
        const kind = stats && kindOf(stats);
        const wantsDirectory = item.kind === 'directory' || item.kind === 'submodule';
        if (stats && !kind) {
          unreadable.set(
            path,
            notAFile(path, 'move it away: an ignore file does not cover a tracked path'),
          );
        } else if (!stats || !kind || wantsDirectory !== (kind === 'directory')) {
          missing.set(path, item);
          if (item.kind !== 'directory') continue;
          for (const entry of walkSnapshot(directories, item.content, path)) missing.set(...entry);
        } else if (item.kind === 'directory') {
          await visit(item.content, itemAt(directories, committed, path)?.content, path);
        } else if (kind !== 'directory') {
          const isPlainlySame =
            stats.nlink === 1 && sameContent(item, folder.known(path, stats, kind));
          if (!isPlainlySame) await compare(path, item, stats, kind);
        }
      } catch (error) {
        if (errorCode(error) === 'ENOENT') missing.set(path, item);
        else if (isDenied(error)) unreadable.set(path, notReadable(path));
        else if (errorCode(error) === 'EBUSY') unreadable.set(path, explainError(error));
        else throw error;
      }
    }
    if (findings() === before) facts.matches = directory;
    await folder.clock.yieldIfBusy();
  };

  await folder.watcher?.catchUp();
  await visit(tracked, committed, '');
  folder.missing = new MissingFiles(missing);
  return { current: editor.finish(), missing, unreadable };
}
