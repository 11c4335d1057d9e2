import type { SnapshotId } from '../../core/ids.ts';
import { type Directories, type FileItem, walkSnapshot } from '../../core/snapshot.ts';
import type { Pathspec } from '../../session/pathspec.ts';

/** By the bytes of the whole path, as Git lists files. */
export function inGitOrder<T extends { path: string }>(entries: T[]): T[] {
  return entries
    .map((entry) => ({ entry, bytes: Buffer.from(entry.path) }))
    .sort((a, b) => Buffer.compare(a.bytes, b.bytes))
    .map(({ entry }) => entry);
}

/** The entries of a snapshot that are chosen, apart from directories. */
export function chosenFiles(directories: Directories, snapshot: SnapshotId, chosen: Pathspec) {
  const files: (FileItem & { path: string })[] = [];
  for (const [path, item] of walkSnapshot(directories, snapshot))
    if (item.kind !== 'directory' && chosen.has(path)) files.push({ ...item, path });
  return inGitOrder(files);
}
