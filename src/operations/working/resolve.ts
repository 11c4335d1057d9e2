import { applyFixes } from '../../core/merge/apply-fixes.ts';
import { PastError } from '../../system/past-error.ts';
import { isWithin } from '../../core/paths.ts';
import { list } from '../../system/phrases.ts';
import { shownPath } from '../../system/shown-path.ts';
import { moveTo } from '../../workdir/move-to.ts';
import type { Workdir } from '../../workdir/workdir.ts';
import { workingFiles } from '../../workdir/working-files.ts';
import { describeConflicts } from './changes.ts';
import { withMarkers } from './merge-in.ts';
import { inWorkdir, type Session, type Working } from '../../session/session.ts';
import { topRelative } from '../../session/user-paths.ts';

/** Marks conflicts as settled: as the files stand, or after putting back one side. */
export function resolve(session: Session, options: { paths: string[]; side?: 'mine' | 'theirs' }) {
  return inWorkdir(session, async (working) => {
    const { workdir } = working;
    const { directories, now, state } = workdir;
    const resolved = conflictsAt(working, options.paths);
    const files = await workingFiles(workdir);
    const settled = now.conflicts.filter(({ path }) => resolved.includes(path));
    const conflicts = now.conflicts.filter((conflict) => !settled.includes(conflict));
    const { side } = options;
    if (side && settled.length > 0) {
      const tracked = applyFixes(directories, files.current, settled, side, workdir.newHandle);
      const restore = (path: string) => resolved.some((one) => isWithin(one, path));
      await moveTo(workdir, files, {
        command: 'resolve',
        to: { ...now, tracked, conflicts },
        restore,
      });
    } else if (settled.length > 0) {
      await workdir.save({ ...state, now: { ...now, conflicts } });
    }
    return describeResolved(workdir, resolved);
  });
}

/** The paths in conflict at or under those that the user typed. With none, all of them. */
export function conflictsAt(working: Working, paths: string[]): string[] {
  const { workdir } = working;
  const open = describeConflicts(workdir.now.conflicts).conflicts;
  const under = (directory: string) =>
    open.filter((path) => isWithin(path.normalize(), directory.normalize()));
  return (paths.length > 0 ? paths : [workdir.top]).flatMap((typed) => {
    const found = under(topRelative(working, typed));
    if (found.length > 0 || paths.length === 0) return found;
    const hint =
      open.length > 0
        ? `the conflicts are in ${list(open.map(shownPath))}`
        : 'there are none; run `past status`';
    throw new PastError('usage', 'no-conflict', `${typed} has no conflict`, hint);
  });
}

export async function describeResolved(workdir: Workdir, resolved: string[]) {
  const { conflicts } = workdir.now;
  const markers = withMarkers(workdir, (await workingFiles(workdir)).current).filter(
    (path) => !conflicts.some((conflict) => conflict.path === path),
  );
  return { resolved: [...new Set(resolved)], markers, ...describeConflicts(conflicts) };
}
