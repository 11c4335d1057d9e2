import { compute } from '../../system/checkpoint.ts';
import { PastError } from '../../system/past-error.ts';
import { list } from '../../system/phrases.ts';
import { shownPath } from '../../system/shown-path.ts';
import { itemAt, sameContent, sameItem } from '../../core/snapshot.ts';
import { findCargo } from '../../workdir/carry-untracked.ts';
import { Shelf } from '../../workdir/shelf.ts';
import type { Undoable } from '../../workdir/state-file.ts';
import { workingFiles } from '../../workdir/working-files.ts';
import { bringBack } from './reverted.ts';
import { filesToMergeInto } from './follow-moves.ts';
import { moveAndReport } from './merge-in.ts';
import { refOf } from '../../session/names.ts';
import { inWorkdir, type Session } from '../../session/session.ts';
import { takenBack } from './take-back.ts';
import { undoClean } from './undo-clean.ts';

/** Takes back the last change that `past` made to the files or, with `redo`, the last undo. */
export function undo(session: Session, { redo = false }: { redo?: boolean } = {}) {
  return inWorkdir(session, async (working) => {
    const { project, workdir } = working;
    const { directories, now, state } = workdir;
    const [last, ...earlier] = redo ? state.redo : state.undo;
    if (!last) {
      const [reverted] = redo ? [] : new Shelf(workdir, 'reverted').list();
      if (!reverted) throw nothingTo(redo);
      const version = now.version && refOf(project, now.version);
      return { undone: 'revert', redo, version, ...(await bringBack(working, reverted)) };
    }
    if (last.step.command === 'clean') return undoClean(working, last, redo);

    const { step, merge, adopted, folders, restored, dropped } = workdir.unpackUndoable(last);
    const wasThere = new Set(dropped);
    let files = await workingFiles(workdir);
    const isConcerned = (path: string) =>
      !sameItem(
        itemAt(directories, step.before.tracked, path),
        itemAt(directories, step.after.tracked, path),
      );
    // A file that the step changed may have been moved since.
    if (
      step.command !== 'rename' &&
      dropped.length === 0 &&
      [...files.missing.keys()].some(isConcerned)
    )
      files = await filesToMergeInto(working);
    const { tracked, lost } = await compute(() =>
      takenBack(workdir, files, step, workdir.contents),
    );
    // After a commit only the files go back: the working version stays the new one.
    const committedSince = now.version !== step.after.version;
    const branch = step.before.branch === step.after.branch ? now.branch : step.before.branch;
    const to = committedSince ? { ...now, tracked } : { ...step.before, branch, tracked };
    const asBefore = (path: string) =>
      sameContent(
        itemAt(directories, tracked, path),
        itemAt(directories, step.before.tracked, path),
      );
    const cargo = step.command === 'rename' ? findCargo(workdir, files, tracked) : undefined;
    const drop = [...new Set([...restored.filter(asBefore), ...(cargo?.missing ?? [])])];

    const leave = adopted.filter((path) => !itemAt(directories, tracked, path));
    const isPop = step.command === 'stash pop';
    const shelfName =
      step.command === 'revert' ? 'reverted' : (isPop || step.command === 'stash') && 'stash';
    const shelf = shelfName && new Shelf(workdir, shelfName);
    // Whichever way takes the edits out of the files puts them on their shelf again.
    const shelves = isPop !== redo;
    const again = { ...step, before: { ...now, tracked: files.current }, after: to };

    const moved = await moveAndReport(workdir, files, {
      command: step.command,
      to,
      merge: committedSince ? state.merge : merge,
      leave,
      cargo: cargo?.untracked,
      prepare: shelf && shelves ? () => shelf.keep(again, { left: leave }) : undefined,
      keep: folders,
      drop,
      restore: (path) => wasThere.has(path),
      record: (entry: Undoable) =>
        redo
          ? { undo: [entry, ...state.undo], redo: earlier }
          : { undo: earlier, redo: [entry, ...state.redo] },
    });
    if (shelf && !shelves) shelf.forget(step);
    if (lost.length > 0) {
      session.reporter.warn(
        `later edits to ${list(lost.map(shownPath))} could not be kept`,
        `\`past undo${redo ? '' : ' --redo'}\` gets them back, if you run it before changing anything else`,
      );
    }
    const version = to.version && refOf(project, to.version);
    return { undone: step.command, redo, version, ...moved };
  });
}

function nothingTo(redo: boolean): PastError {
  const [message, hint] = redo
    ? ['there is no undo to take back', '--redo works only straight after `past undo`']
    : [
        'there is no change to the working directory to undo',
        'a commit is permanent, but `past backout REV` reverses what it did',
      ];
  return new PastError('act', 'nothing-to-undo', message, hint);
}
