import { PastError } from '../core/past-error.ts';
import { workingFiles } from '../workdir/working-files.ts';
import { moveAndReport } from './shared/merge-in.ts';
import { refOf } from './shared/names.ts';
import { inWorkdir, type Session } from './shared/session.ts';
import { takenBack } from './shared/take-back.ts';

/** Takes back the last change that `past` made to the files. Undoing an undo redoes it. */
export function undo(session: Session) {
  return inWorkdir(session, async ({ project, workdir }) => {
    const { now, state } = workdir;
    if (!state.undo) {
      const hint = 'a commit is permanent, but `past backout REV` reverses what it did';
      throw new PastError(
        'act',
        'nothing-to-undo',
        'there is no change to the working directory to undo',
        hint,
      );
    }
    const { step, merge } = state.undo;
    const files = await workingFiles(workdir);
    const tracked = takenBack(workdir, files, step);
    // After a commit only the files go back: the working version stays the new one.
    const committedSince = now.version !== step.after.version;
    const branch = step.before.branch === step.after.branch ? now.branch : step.before.branch;
    const to = committedSince ? { ...now, tracked } : { ...step.before, branch, tracked };
    const moved = await moveAndReport(workdir, files, {
      command: 'undo',
      to,
      merge: committedSince ? null : merge,
    });
    return { undone: step.command, version: to.version && refOf(project, to.version), ...moved };
  });
}
