import type { ContentId, Handle, SnapshotId } from './ids.ts';
import { joinPath, pathNames } from './paths.ts';

export const FILE_KINDS = ['file', 'executable', 'symlink', 'submodule'] as const;
export type FileKind = (typeof FILE_KINDS)[number];

/** A symlink's content is its target. A submodule's is the Git commit id, as hex text. */
export interface FileItem {
  kind: FileKind;
  content: ContentId;
  /** Bytes. */
  size: number;
  handle: Handle;
}

export interface DirectoryItem {
  kind: 'directory';
  content: SnapshotId;
  /** How many entries lie under it, at any depth. */
  size: number;
  handle: Handle;
}

export type Item = FileItem | DirectoryItem;

/** Entries by name, in the order of `compareText`. */
export type Directory = ReadonlyMap<string, Item>;

/** Where directories are hashed and kept. */
export interface Directories {
  readonly empty: SnapshotId;
  get(id: SnapshotId): Directory;
  /** `like` names a directory that this one is a small change to, which saves space. */
  put(directory: Directory, like?: SnapshotId): SnapshotId;
}

export function isRegular(item: Item): item is FileItem & { kind: 'file' | 'executable' } {
  return item.kind === 'file' || item.kind === 'executable';
}

type Content = Pick<Item, 'kind' | 'content'>;

/** Same kind and bytes, whatever the handles. */
export function sameContent(a: Content | undefined, b: Content | undefined): boolean {
  return a?.kind === b?.kind && a?.content === b?.content;
}

export function sameItem(a: Item | undefined, b: Item | undefined): boolean {
  return sameContent(a, b) && a?.handle === b?.handle;
}

export function entryCount(directory: Directory): number {
  let total = directory.size;
  for (const item of directory.values()) if (item.kind === 'directory') total += item.size;
  return total;
}

export function emptyDirectory(directories: Directories, handle: Handle): DirectoryItem {
  return { kind: 'directory', content: directories.empty, size: 0, handle };
}

export function itemAt(
  directories: Directories,
  snapshot: SnapshotId,
  path: string,
): Item | undefined {
  let item: Item | undefined;
  let inside: SnapshotId | undefined = snapshot;
  for (const name of pathNames(path)) {
    item = inside && directories.get(inside).get(name);
    inside = item?.kind === 'directory' ? item.content : undefined;
  }
  return item;
}

/** Every entry under a directory, each directory before what it holds. */
export function* walkSnapshot(
  directories: Directories,
  snapshot: SnapshotId,
  prefix = '',
): Generator<[string, Item]> {
  for (const [name, item] of directories.get(snapshot)) {
    const path = joinPath(prefix, name);
    yield [path, item];
    if (item.kind === 'directory') yield* walkSnapshot(directories, item.content, path);
  }
}

/** Finds an entry by its handle, looking first at the path where it is likely to be. */
export function findHandle(
  directories: Directories,
  snapshot: SnapshotId,
  handle: Handle,
  likelyPath: string,
): [string, Item] | undefined {
  const there = itemAt(directories, snapshot, likelyPath);
  if (there?.handle === handle) return [likelyPath, there];
  for (const entry of walkSnapshot(directories, snapshot)) {
    if (entry[1].handle === handle) return entry;
  }
  return undefined;
}

/** An entry as one version holds it. */
export interface PathItem {
  path: string;
  item: Item;
}
