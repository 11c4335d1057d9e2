import { compute } from '../../system/checkpoint.ts';
import { PastError } from '../../system/past-error.ts';
import { DAYS_KEPT, KEPT_MS, keyOf, Shelf, type Shelved } from '../../workdir/shelf.ts';
import { mustHaveNoConflicts } from './changes.ts';
import { filesToMergeInto } from './follow-moves.ts';
import { mergedSituation, moveAndReport, type Moved } from './merge-in.ts';
import { refOf } from '../../session/names.ts';
import { inWorkdir, type Session, type Working } from '../../session/session.ts';

/** The edits that `revert` dropped and that can still be brought back, newest first. */
export function listReverted(session: Session) {
  return inWorkdir(session, ({ project, workdir }) => ({
    reverted: new Shelf(workdir, 'reverted').list().map(({ number, time, paths, change }) => {
      const { branch, version } = change.step.before;
      return {
        number,
        time: new Date(time).toISOString(),
        expires: new Date(time + KEPT_MS).toISOString(),
        branch,
        version: version && refOf(project, version),
        paths,
      };
    }),
  }));
}

export function restoreReverted(session: Session, typed: string) {
  return inWorkdir(session, (working) => {
    const reverted = new Shelf(working.workdir, 'reverted')
      .list()
      .find(({ number }) => String(number) === typed);
    if (reverted) return bringBack(working, reverted);
    const hint = `\`past revert --list\` shows those of the last ${DAYS_KEPT} days`;
    throw new PastError(
      'usage',
      'unknown-revert',
      `no reverted edits have the number ${typed}`,
      hint,
    );
  });
}

/** Merges reverted edits into the files as they are now. It counts as undoing that revert. */
export async function bringBack(working: Working, reverted: Shelved): Promise<Moved> {
  const { workdir } = working;
  const shelf = new Shelf(workdir, 'reverted');
  const { redo } = workdir.state;
  const same = workdir.state.undo.find(
    (entry) =>
      entry.step.command === 'revert' && keyOf(workdir.unpackUndoable(entry).step) === reverted.key,
  );
  const undo = workdir.state.undo.filter((entry) => entry !== same);
  mustHaveNoConflicts(workdir.now);
  const files = await filesToMergeInto(working);
  const { before, after } = await shelf.load(reverted);
  const labels = { mine: 'local', theirs: 'reverted' };
  const to = await compute(() =>
    mergedSituation(workdir, files, labels, after.tracked, before.tracked),
  );
  const moved = await moveAndReport(workdir, files, {
    command: 'revert',
    to,
    record: (entry) => ({ undo, redo: [entry, ...redo] }),
  });
  // A conflict may hold the edits only until it is settled, so they are kept for their full time.
  if (to.conflicts.length === 0) shelf.discard(reverted.number);
  return moved;
}
