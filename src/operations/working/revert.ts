import type { SnapshotId } from '../../core/ids.ts';
import { listChanges } from '../../core/list-changes.ts';
import { PastError } from '../../system/past-error.ts';
import { withinAny } from '../../core/paths.ts';
import { itemAt } from '../../core/snapshot.ts';
import { takeChanges } from '../../core/take-changes.ts';
import { moveTo } from '../../workdir/move-to.ts';
import type { Scan } from '../../workdir/scan.ts';
import { Shelf } from '../../workdir/shelf.ts';
import { workingFiles } from '../../workdir/working-files.ts';
import { describeChanges, mustNotBeMerging } from './changes.ts';
import { withholdMoved } from './follow-moves.ts';
import { snapshotIn } from '../../session/locate-file.ts';
import { inWorkdir, type Session, type Working } from '../../session/session.ts';
import { knownPath } from '../../session/user-paths.ts';

export interface RevertOptions {
  paths: string[];
  all?: boolean;
  revision?: string;
}

/** Puts files back as the working version, or another, has them. `past undo` gets the edits back. */
export function revert(session: Session, options: RevertOptions) {
  return inWorkdir(session, async (working) => {
    const { workdir } = working;
    const { directories, now } = workdir;
    if (options.paths.length === 0 && !options.all) {
      throw new PastError(
        'usage',
        'no-paths',
        'revert needs to be told which paths',
        'name them, or give --all',
      );
    }
    const source =
      options.revision === undefined
        ? workdir.baseline()
        : await snapshotIn(working, options.revision);
    const files = await workingFiles(workdir);
    const paths = options.paths.map((typed) => knownPath(working, typed, [now.tracked, source]));
    // Reverting everything would supersede the other side while dropping all that it did.
    if (paths.length === 0 || paths.includes('')) mustNotBeMerging(now, 'cannot revert everything');

    const chosen = withinAny(paths);
    const tracked = takeChanges(directories, files.current, source, chosen);
    const to = { ...now, tracked, conflicts: now.conflicts.filter(({ path }) => !chosen(path)) };
    const changes = describeChanges(directories, files.current, tracked);
    const restored = [...files.missing].filter(
      ([path, { kind }]) =>
        chosen(path) && kind !== 'directory' && itemAt(directories, tracked, path),
    );
    const listed = new Set(changes.map(({ path }) => path));
    for (const [path, { kind }] of restored)
      if (!listed.has(path)) changes.push({ path, kind, state: 'added' });

    const hasWork =
      changes.length > 0 ||
      to.conflicts.length < now.conflicts.length ||
      [...files.missing.keys()].some(chosen);
    if (hasWork) {
      const leave = justAdded(working, files, tracked);
      const step = { command: 'revert', before: { ...now, tracked: files.current }, after: to };
      const prepare = () => new Shelf(workdir, 'reverted').keep(step, { left: leave });
      await withholdMoved(working, files);
      await moveTo(workdir, files, { command: 'revert', to, restore: chosen, leave, prepare });
    }
    return { changes };
  });
}

/** Files that were only just added go back to being untracked, and are not deleted. */
function justAdded({ workdir }: Working, files: Scan, tracked: SnapshotId): string[] {
  const { directories, now } = workdir;
  if (now.merging.length > 0) return [];
  const newSince = (snapshot: SnapshotId) =>
    listChanges(directories, snapshot, files.current, 'file')
      .filter(({ state }) => state === 'added')
      .map(({ path }) => path);
  const uncommitted = new Set(newSince(workdir.baseline()));
  return newSince(tracked).filter((path) => uncommitted.has(path));
}
