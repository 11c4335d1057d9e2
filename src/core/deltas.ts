import { comparePaths } from './compare-paths.ts';
import type { ContentId, Handle, SnapshotId } from './ids.ts';
import { joinPath, MAX_DEPTH, pathNames, pathProblem } from './paths.ts';
import { SnapshotEditor } from './snapshot-editor.ts';
import { type Directories, type DirectoryItem, type FileKind, itemAt } from './snapshot.ts';
import { SortedDirectory } from './sorted-directory.ts';

/** One step from a parent's snapshot towards its child's (thesis 4.3). */
export type Delta =
  | { type: 'remove'; path: string }
  | { type: 'directory'; path: string; handle: Handle }
  /** Puts at `path` the directory that the parent had at `from`, so the order of moves is free. */
  | { type: 'move'; path: string; from: string }
  | {
      type: 'file';
      path: string;
      kind: FileKind;
      content: ContentId;
      size: number;
      /** Null keeps the handle of the file that is there. */
      handle: Handle | null;
    };

export class BadDelta extends Error {}

export function computeDeltas(directories: Directories, from: SnapshotId, to: SnapshotId): Delta[] {
  let departed: ReturnType<typeof departedDirectories> | undefined;
  const read = (id: SnapshotId) => SortedDirectory.of(directories.get(id));
  const deltas: Delta[] = [];
  const descend = (oldId: SnapshotId, newId: SnapshotId, prefix: string) => {
    if (oldId === newId) return;
    const changes = read(oldId).changesTo(read(newId));
    for (const { name, after } of changes) {
      if (!after) deltas.push({ type: 'remove', path: joinPath(prefix, name) });
    }
    for (const { name, before, after } of changes) {
      if (!after) continue;
      const path = joinPath(prefix, name);
      const sameHandle = before?.handle === after.handle;
      if (after.kind !== 'directory') {
        const handle = sameHandle && before.kind !== 'directory' ? null : after.handle;
        deltas.push({ type: 'file', path, ...after, handle });
        continue;
      }
      let start = before?.kind === 'directory' ? before.content : undefined;
      if (!sameHandle || !start) {
        const source = (departed ??= departedDirectories(directories, from, to)).get(after.handle);
        if (source) deltas.push({ type: 'move', path, from: source.path });
        else deltas.push({ type: 'directory', path, handle: after.handle });
        start = source?.item.content ?? start ?? directories.empty;
      }
      descend(start, after.content, path);
    }
  };
  descend(from, to, '');
  return deltas;
}

function departedDirectories(directories: Directories, from: SnapshotId, to: SnapshotId) {
  const departed = new Map<Handle, { path: string; item: DirectoryItem }>();
  for (const { path, before } of comparePaths(directories, from, to)) {
    if (before?.kind === 'directory') departed.set(before.handle, { path, item: before });
  }
  return departed;
}

/** Throws `BadDelta` for a delta that does not fit the snapshot or breaks the path rules. */
export function applyDeltas(
  directories: Directories,
  from: SnapshotId,
  deltas: Iterable<Delta>,
): SnapshotId {
  const editor = new SnapshotEditor(directories, from);
  const depthOf = depthFinder(directories);
  for (const delta of deltas) {
    checkPath(delta.path);
    if (!applyDelta(directories, from, editor, depthOf, delta)) {
      throw new BadDelta(`its change to ${delta.path} does not fit its parent`);
    }
  }
  return editor.finish();
}

/** Each directory is looked at once, since a few moves can put it in millions of places. */
function depthFinder(directories: Directories): (id: SnapshotId) => number {
  const depths = new Map<SnapshotId, number>();
  return function depthOf(id) {
    let depth = depths.get(id);
    if (depth !== undefined) return depth;
    depth = 0;
    for (const item of directories.get(id).values()) {
      depth = Math.max(depth, 1 + (item.kind === 'directory' ? depthOf(item.content) : 0));
    }
    depths.set(id, depth);
    return depth;
  };
}

function checkPath(path: string): void {
  const problem = pathProblem(path);
  if (problem) throw new BadDelta(`the path ${path.slice(0, 200)} ${problem}`);
}

function applyDelta(
  directories: Directories,
  from: SnapshotId,
  editor: SnapshotEditor,
  depthOf: (id: SnapshotId) => number,
  delta: Delta,
): boolean {
  switch (delta.type) {
    case 'remove':
      return editor.remove(delta.path) !== undefined;
    case 'directory':
      return editor.setDirectory(delta.path, delta.handle);
    case 'move': {
      const item = itemAt(directories, from, delta.from);
      if (item?.kind !== 'directory') return false;
      const depth = pathNames(delta.path).length;
      if (depth > pathNames(delta.from).length && depth + depthOf(item.content) > MAX_DEPTH) {
        const path = delta.path.slice(0, 200);
        throw new BadDelta(`a path in ${path} is more than ${MAX_DEPTH} directories deep`);
      }
      return editor.set(delta.path, item);
    }
    case 'file': {
      const { path, kind, content, size } = delta;
      const old = editor.get(path);
      const handle = delta.handle ?? (old?.kind === 'directory' ? undefined : old?.handle);
      return handle !== undefined && editor.set(path, { kind, content, size, handle });
    }
  }
}
