import { type Conflict, leavesMarkers, rivalFiles } from '../../core/merge/conflict.ts';
import { MAX_TEXT_BYTES } from '../../core/merge/merge-file.ts';
import { SnapshotEditor } from '../../core/snapshot-editor.ts';
import { type FileItem, findHandle, isRegular } from '../../core/snapshot.ts';
import { hasConflictMarkers } from '../../core/text/conflict-markers.ts';
import { baseOf } from '../../workdir/conflict-bases.ts';
import { moveTo } from '../../workdir/move-to.ts';
import type { Scan } from '../../workdir/scan.ts';
import type { Workdir } from '../../workdir/workdir.ts';

/** A file that both sides changed, as it is now and as the merge found it. */
export interface ConflictedFile {
  conflict: Conflict;
  /** Where it is now. */
  path: string;
  item: FileItem;
  current: Uint8Array;
  mine: Uint8Array;
  theirs: Uint8Array;
  base: Uint8Array | undefined;
}

/** Gives the reason instead, if the conflict is not over the bytes of a file that is here. */
export function conflictedFile(
  workdir: Workdir,
  files: Scan,
  conflict: Conflict,
): ConflictedFile | string {
  const { directories, contents } = workdir;
  const sides = rivalFiles(conflict);
  if (!sides || !isRegular(sides.mine) || !isRegular(sides.theirs)) return conflict.detail;
  const [path, item] =
    findHandle(directories, files.current, sides.mine.handle, conflict.path) ?? [];
  if (path === undefined || !item || !isRegular(item) || files.missing.has(path))
    return 'the file is no longer there';
  const problem = files.unreadable.get(path);
  if (problem) throw problem;
  if ([item, sides.mine, sides.theirs].some(({ size }) => size > MAX_TEXT_BYTES))
    return 'the file is too large';
  return {
    conflict,
    path,
    item,
    current: contents.read(item),
    mine: contents.read(sides.mine),
    theirs: contents.read(sides.theirs),
    base: baseOf(workdir, conflict),
  };
}

export interface Rewrite {
  file: ConflictedFile;
  bytes: Uint8Array;
  /** Whether the conflict is over. */
  settles: boolean;
}

export function stillHasMarkers({ conflict, mine, theirs }: ConflictedFile, bytes: Uint8Array) {
  return leavesMarkers(conflict.kind) && hasConflictMarkers(bytes, [mine, theirs]);
}

/** Writes the files as one step that can be undone. Gives the paths that have no conflict left. */
export async function rewriteFiles(
  workdir: Workdir,
  files: Scan,
  rewrites: Rewrite[],
): Promise<string[]> {
  const { directories, contents, now } = workdir;
  const editor = new SnapshotEditor(directories, files.current);
  for (const { file, bytes } of rewrites) {
    editor.set(file.path, { ...file.item, content: contents.keep(bytes), size: bytes.length });
  }
  const tracked = editor.finish();
  const settled = rewrites.filter(({ settles }) => settles).map(({ file }) => file.conflict);
  const conflicts = now.conflicts.filter((conflict) => !settled.includes(conflict));
  if (tracked !== files.current || settled.length > 0)
    await moveTo(workdir, files, { command: 'resolve', to: { ...now, tracked, conflicts } });
  return settled
    .map(({ path }) => path)
    .filter((path) => !conflicts.some((one) => one.path === path));
}
