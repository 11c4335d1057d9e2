import type { BranchTree } from '../../core/branch-tree.ts';
import { comparePaths } from '../../core/compare-paths.ts';
import type { SnapshotId, VersionId } from '../../core/ids.ts';
import { type Labels, leavesMarkers } from '../../core/merge/conflict.ts';
import { traceLineage, UNTRACED, versionsBetween } from '../../core/merge/lineage.ts';
import type { MergeContext } from '../../core/merge/merge-context.ts';
import { mergeDrivers } from '../../core/merge/merge-drivers.ts';
import { mergeTrees } from '../../core/merge/merge-trees.ts';
import { type FileItem, findHandle, isRegular, itemAt } from '../../core/snapshot.ts';
import { hasConflictMarkers } from '../../core/text/conflict-markers.ts';
import { PastError } from '../../system/past-error.ts';
import { list } from '../../system/phrases.ts';
import { shownPath } from '../../system/shown-path.ts';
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

/** The versions that a merge's base and other side were taken from. Null is the empty version. */
export interface Origins {
  tree: BranchTree;
  base: (VersionId | null)[];
  theirs: VersionId | null;
}

/** The situation after the changes from `base` to `theirs` are merged into the working files. */
export function mergedSituation(
  workdir: Workdir,
  files: Scan,
  labels: Labels,
  base: SnapshotId,
  theirs: SnapshotId,
  origins?: Origins,
): Situation {
  const { directories, contents, now, context, history } = workdir;
  const { snapshot, conflicts } = mergeTrees(
    directories,
    contents,
    context.showsBase?.(history.id) ? { ...labels, base: 'base' } : labels,
    base,
    files.current,
    theirs,
    contextFor(workdir, { base, mine: files.current, theirs }, origins),
  );
  const marked = conflicts
    .filter(({ kind }) => leavesMarkers(kind))
    .flatMap(({ path }) => itemAt(directories, snapshot, path)?.handle ?? []);
  return { ...now, tracked: snapshot, conflicts, marked: [...new Set([...now.marked, ...marked])] };
}

function contextFor(
  { directories, contents, history, now, state: { subdirectory } }: Workdir,
  snapshots: Record<'base' | 'mine' | 'theirs', SnapshotId>,
  origins: Origins | undefined,
): MergeContext {
  const read = (item: FileItem) => (contents.has(item.content) ? contents.read(item) : undefined);
  const whole = history.snapshotOf(now.version);
  const part =
    subdirectory && findHandle(directories, whole, subdirectory.handle, subdirectory.path);
  return {
    read,
    driver: mergeDrivers(directories, read, snapshots, { whole, prefix: part?.[0] ?? '' }),
    lineage(side) {
      if (!origins) return UNTRACED;
      const { tree, base, theirs } = origins;
      const tips = side === 'mine' ? [now.version, ...now.merging] : [theirs];
      return traceLineage(tree, directories, read, versionsBetween(tree, base, tips));
    },
  };
}

/** The files that were given conflict markers, and still hold some that no parent has. */
export function withMarkers(workdir: Workdir, snapshot: SnapshotId): string[] {
  const { directories, contents, history, now } = workdir;
  if (now.marked.length === 0) return [];
  const marked = new Set(now.marked);
  const parents = [
    workdir.baseline(),
    ...now.merging.map((id) => workdir.part(history.snapshotOf(id))),
  ];
  const inParents = (path: string, { handle }: FileItem) =>
    parents.flatMap((parent) => {
      const item =
        findHandle(directories, parent, handle, path)?.[1] ?? itemAt(directories, parent, path);
      return item && isRegular(item) ? [contents.read(item)] : [];
    });
  return [...comparePaths(directories, workdir.baseline(), snapshot)]
    .filter(
      ({ path, after }) =>
        after &&
        isRegular(after) &&
        marked.has(after.handle) &&
        !history.contents.has(after.content) &&
        hasConflictMarkers(contents.read(after), inParents(path, after)),
    )
    .map(({ path }) => path);
}

export function mustHaveNoMarkers(workdir: Workdir, snapshot: SnapshotId, hint: string): void {
  const paths = withMarkers(workdir, snapshot);
  if (paths.length === 0) return;
  const message = `conflict markers are still in ${list(paths.map(shownPath))}`;
  throw new PastError('act', 'conflict-markers', message, hint, { paths });
}

export async function moveAndReport(workdir: Workdir, files: Scan, move: Move): Promise<Moved> {
  await moveTo(workdir, files, move);
  const changes = describeChanges(workdir.directories, files.current, move.to.tracked);
  return { changes, ...describeConflicts(move.to.conflicts) };
}
