import { comparePaths } from '../../core/compare-paths.ts';
import type { SnapshotId } from '../../core/ids.ts';
import { type Labels, leavesMarkers } from '../../core/merge/conflict.ts';
import { mergeTrees } from '../../core/merge/merge-trees.ts';
import { isRegular, itemAt } from '../../core/snapshot.ts';
import { hasConflictMarkers } from '../../core/text/conflict-markers.ts';
import { type Move, moveTo } from '../../workdir/move-to.ts';
import type { Scan } from '../../workdir/scan.ts';
import type { Situation } from '../../workdir/state-file.ts';
import type { Workdir } from '../../workdir/workdir.ts';
import {
  type ChangeInfo,
  type ConflictReport,
  describeChanges,
  describeConflicts,
} from './changes.ts';

/** What happened to the working directory. */
export interface Moved extends ConflictReport {
  changes: ChangeInfo[];
}

/** The situation after the changes from `base` to `theirs` are merged into the working files. */
export function mergedSituation(
  { directories, contents, now }: Workdir,
  files: Scan,
  labels: Labels,
  base: SnapshotId,
  theirs: SnapshotId,
): Situation {
  const { snapshot, conflicts } = mergeTrees(
    directories,
    contents,
    labels,
    base,
    files.current,
    theirs,
  );
  const marked = conflicts
    .filter(({ kind }) => leavesMarkers(kind))
    .flatMap(({ path }) => itemAt(directories, snapshot, path)?.handle ?? []);
  return { ...now, tracked: snapshot, conflicts, marked: [...new Set([...now.marked, ...marked])] };
}

/** The files that were given conflict markers, and still hold some that were never committed. */
export function withMarkers(workdir: Workdir, snapshot: SnapshotId): string[] {
  const { directories, contents, history, now } = workdir;
  if (now.marked.length === 0) return [];
  const marked = new Set(now.marked);
  return [...comparePaths(directories, workdir.baseline(), snapshot)]
    .filter(
      ({ after }) =>
        after &&
        isRegular(after) &&
        marked.has(after.handle) &&
        !history.contents.has(after.content) &&
        hasConflictMarkers(contents.read(after)),
    )
    .map(({ path }) => path);
}

export async function moveAndReport(workdir: Workdir, files: Scan, move: Move): Promise<Moved> {
  await moveTo(workdir, files, move);
  const changes = describeChanges(workdir.directories, files.current, move.to.tracked);
  return { changes, ...describeConflicts(move.to.conflicts) };
}
