import type { SnapshotId } from '../../core/ids.ts';
import { listChanges } from '../../core/list-changes.ts';
import type { Conflict } from '../../core/merge/conflict.ts';
import { PastError } from '../../system/past-error.ts';
import { list } from '../../system/phrases.ts';
import { shownPath } from '../../system/shown-path.ts';
import type { Directories, Item } from '../../core/snapshot.ts';
import type { Situation } from '../../workdir/state-file.ts';

export interface ChangeInfo {
  path: string;
  state: 'added' | 'modified' | 'removed' | 'renamed' | 'missing' | 'untracked';
  kind: Item['kind'];
  /** Where a renamed entry was. */
  from?: string;
}

export function describeChanges(
  directories: Directories,
  from: SnapshotId,
  to: SnapshotId,
): ChangeInfo[] {
  return listChanges(directories, from, to).map((change) => ({
    path: change.path,
    state: change.state,
    kind: (change.after ?? change.before)?.kind ?? 'file',
    ...(change.state === 'renamed' && { from: change.from }),
  }));
}

export interface ConflictReport {
  conflicts: string[];
  conflictDetails: Pick<Conflict, 'path' | 'kind' | 'detail'>[];
}

export function describeConflicts(conflicts: readonly Conflict[]): ConflictReport {
  return {
    conflicts: [...new Set(conflicts.map(({ path }) => path))],
    conflictDetails: conflicts.map(({ path, kind, detail }) => ({ path, kind, detail })),
  };
}

export const HOW_TO_RESOLVE =
  'edit each file and run `past resolve PATH`, or take one side with `past resolve --mine` or `--theirs`';

export function mustHaveNoConflicts({ conflicts }: Situation): void {
  const { conflicts: paths } = describeConflicts(conflicts);
  if (paths.length === 0) return;
  const message = `${list(paths.map(shownPath))} ${paths.length === 1 ? 'has an unresolved conflict' : 'have unresolved conflicts'}`;
  throw new PastError('act', 'unresolved-conflicts', message, HOW_TO_RESOLVE, { conflicts: paths });
}

export function mustNotBeMerging({ merging }: Situation, what: string): void {
  if (merging.length === 0) return;
  const hint = 'commit the merge, or drop it with `past merge --abort`';
  throw new PastError('act', 'merge-in-progress', `${what} while a merge is uncommitted`, hint);
}
