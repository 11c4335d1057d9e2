// Gives the entries of a commit their handles. This decides version ids, so it can never change.

import { createHash } from 'node:crypto';
import { compareText, type Handle, type SnapshotId } from '../core/ids.ts';
import { SnapshotEditor } from '../core/snapshot-editor.ts';
import { type Directories, itemAt } from '../core/snapshot.ts';
import { HANDLE_BYTES } from '../format/fields.ts';
import { domain } from '../format/hash.ts';
import { matchRenames } from './match-renames.ts';
import type { GitId } from './objects.ts';
import type { FileContent, TreeChanges } from './read-changes.ts';

/** Applies `changes` to the first of `parents`, and sets the `origin` of each added entry. */
export function nextSnapshot(
  directories: Directories,
  commit: GitId,
  [first = directories.empty, ...others]: readonly SnapshotId[],
  changes: TreeChanges,
  read: (file: FileContent) => Uint8Array,
): SnapshotId {
  const { added, edited, removed } = changes;
  const taken = takeFromMerged(directories, first, others, changes);
  const gone = removed.filter(({ item }) => !taken.has(item.handle));
  const fresh = added.filter(({ origin }) => !origin);
  const renames = matchRenames(gone, fresh, read);
  for (const entry of fresh) {
    const from = renames.get(entry.path);
    if (from) entry.origin = itemAt(directories, first, from);
  }

  const editor = new SnapshotEditor(directories, first);
  for (const { path } of removed) editor.remove(path);
  for (const { path, file, origin } of [...added, ...edited]) {
    const handle = origin?.handle ?? newHandle(commit, path);
    if (file) editor.set(path, { ...file, handle });
    else editor.setDirectory(path, handle);
  }
  return editor.finish();
}

/** What a merge adds has the handle that a merged parent has at that path, unless it is in use. */
function takeFromMerged(
  directories: Directories,
  first: SnapshotId,
  others: readonly SnapshotId[],
  { added, removed }: TreeChanges,
): Set<Handle> {
  const taken = new Set<Handle>();
  if (others.length === 0 || added.length === 0) return taken;
  const kept = handlesIn(directories, first);
  for (const { item } of removed) kept.delete(item.handle);
  for (const entry of added.toSorted((a, b) => compareText(a.path, b.path))) {
    entry.origin = others
      .flatMap((other) => itemAt(directories, other, entry.path) ?? [])
      .filter(({ kind }) => (kind === 'directory') === (entry.file === null))
      .find(({ handle }) => !kept.has(handle) && !taken.has(handle));
    if (entry.origin) taken.add(entry.origin.handle);
  }
  return taken;
}

export function handlesIn(
  directories: Directories,
  snapshot: SnapshotId,
  handles = new Set<Handle>(),
): Set<Handle> {
  for (const item of directories.get(snapshot).values()) {
    handles.add(item.handle);
    if (item.kind === 'directory') handlesIn(directories, item.content, handles);
  }
  return handles;
}

function newHandle(commit: GitId, path: string): Handle {
  const hash = createHash('sha256').update(domain('git-handle')).update(commit).update(path);
  return hash.digest().toString('hex', 0, HANDLE_BYTES) as Handle;
}
