import { PastError } from '../../system/past-error.ts';
import { withinAny } from '../../core/paths.ts';
import { list } from '../../system/phrases.ts';
import { shownPath } from '../../system/shown-path.ts';
import { SnapshotEditor } from '../../core/snapshot-editor.ts';
import { walkSnapshot } from '../../core/snapshot.ts';
import { moveTo } from '../../workdir/move-to.ts';
import { withhold } from '../../workdir/withheld.ts';
import { workingFiles } from '../../workdir/working-files.ts';
import { describeChanges } from './changes.ts';
import { withholdMoved } from './follow-moves.ts';
import { inWorkdir, type Session } from '../../session/session.ts';
import { knownPath } from '../../session/user-paths.ts';

export interface RemoveOptions {
  paths: string[];
  /** Leaves the files on the disk, untracked. They stay out of commits until they are added by name. */
  keep?: boolean;
  /** Deletes files although their content was never committed. */
  force?: boolean;
}

/** Removes files from the next commit on, and from the disk now. It settles any conflict on them. */
export function remove(session: Session, options: RemoveOptions) {
  return inWorkdir(session, async (working) => {
    const { project, workdir } = working;
    const { directories, now } = workdir;
    const files = await workingFiles(workdir);
    const paths = options.paths.map((typed) => knownPath(working, typed, [now.tracked]));
    const chosen = withinAny(paths);
    const doomed = [...walkSnapshot(directories, files.current)].filter(([path]) => chosen(path));

    const conflicted = new Set(now.conflicts.map(({ path }) => path));
    const uncommitted = doomed
      .filter(
        ([path, item]) =>
          item.kind !== 'directory' &&
          !project.contents.has(item.content) &&
          !files.missing.has(path) &&
          !conflicted.has(path),
      )
      .map(([path]) => path);
    if (uncommitted.length > 0 && !options.keep && !options.force) {
      const message = `${list(uncommitted.map(shownPath))} would be deleted with content that was never committed`;
      throw new PastError(
        'act',
        'uncommitted',
        message,
        'give --keep to leave it on the disk, or --force to delete it',
      );
    }

    const editor = new SnapshotEditor(directories, files.current);
    for (const [path] of doomed) editor.remove(path);
    const to = {
      ...now,
      tracked: editor.finish(),
      conflicts: now.conflicts.filter(({ path }) => !chosen(path)),
    };
    const leave = options.keep ? doomed.map(([path]) => path) : [];
    // Untracking everything is how Git's users apply new ignore rules: they add it all again next.
    const withheld = options.keep && !paths.includes('') ? paths : [];
    const prepare = () => withhold(workdir, withheld);
    await withholdMoved(working, files);
    await moveTo(workdir, files, { command: 'remove', to, leave, prepare });
    return { changes: describeChanges(directories, files.current, to.tracked) };
  });
}
