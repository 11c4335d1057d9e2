import type { SnapshotId } from '../../core/ids.ts';
import { listChanges } from '../../core/list-changes.ts';
import { foldersAbove, withinAny } from '../../core/paths.ts';
import { SnapshotEditor } from '../../core/snapshot-editor.ts';
import { itemAt } from '../../core/snapshot.ts';
import { takeChanges } from '../../core/take-changes.ts';
import { refOf } from '../../session/names.ts';
import { inWorkdir, type Session, type Working } from '../../session/session.ts';
import { presentPath } from '../../session/user-paths.ts';
import { compute } from '../../system/checkpoint.ts';
import { PastError } from '../../system/past-error.ts';
import { type Move, without } from '../../workdir/move-to.ts';
import { type Shelved, Shelf } from '../../workdir/shelf.ts';
import { coveredBy, readWithheld } from '../../workdir/withheld.ts';
import type { Workdir } from '../../workdir/workdir.ts';
import { workingFiles } from '../../workdir/working-files.ts';
import { mustNotBeReplaying } from '../drafts/make-draft.ts';
import { type DiffStyle, fileDiffs } from '../history/file-diffs.ts';
import { mustHaveNoConflicts, mustNotBeMerging } from './changes.ts';
import { filesToMergeInto } from './follow-moves.ts';
import { mergedSituation, moveAndReport } from './merge-in.ts';
import { findUntracked, putUntracked } from './track.ts';

export interface StashOptions {
  paths: string[];
  message?: string;
  /** Takes untracked files along too. */
  untracked?: boolean;
}

/** An undo would bring untracked files back as tracked ones, so a move that has any leaves none. */
function undoableUnless(
  hasUntracked: boolean,
  { state: { undo, redo } }: Workdir,
): Pick<Move, 'record'> {
  return hasUntracked ? { record: () => ({ undo, redo }) } : {};
}

/** Puts uncommitted changes aside, and the files back as the working version has them. */
export function pushStash(session: Session, options: StashOptions) {
  return inWorkdir(session, async (working) => {
    const { workdir } = working;
    const { directories, now } = workdir;
    mustNotBeReplaying(now);
    mustHaveNoConflicts(now);
    mustNotBeMerging(now, 'cannot stash');
    const baseline = workdir.baseline();
    let files = await filesToMergeInto(working);
    const paths = options.paths.map((typed) =>
      presentPath(working, typed, [files.current, baseline]),
    );
    const chosen = withinAny(paths);
    const withheld = coveredBy(readWithheld(workdir));
    const found = await findUntracked(working, workdir.folder, files.current, { paths, withheld });
    const untracked = options.untracked ? found.paths : [];
    if (untracked.length > 0) {
      const editor = new SnapshotEditor(directories, files.current);
      for (const path of untracked) await putUntracked(workdir, workdir.folder, editor, path);
      files = await workingFiles(workdir, editor.finish());
    }

    const edited = without(directories, files.current, [...files.missing.keys()].filter(chosen));
    const to = { ...now, tracked: takeChanges(directories, files.current, baseline, chosen) };
    if (edited === to.tracked) {
      const hint =
        found.paths.length > 0
          ? 'add -u to stash the untracked files'
          : '`past status` shows what has changed';
      throw new PastError('act', 'nothing-to-stash', 'there are no changes to stash', hint);
    }
    const shelf = new Shelf(workdir, 'stash');
    const step = { command: 'stash', before: { ...now, tracked: edited }, after: to };
    const prepare = () => shelf.keep(step, { message: options.message, untracked });
    const move = {
      command: 'stash',
      to,
      restore: chosen,
      prepare,
      ...undoableUnless(untracked.length > 0, workdir),
    };
    const { changes } = await moveAndReport(workdir, files, move);
    return { stash: describe(working, find(shelf)), changes };
  });
}

export function listStashes(session: Session) {
  return inWorkdir(session, (working) => ({
    stashes: new Shelf(working.workdir, 'stash').list().map((one) => describe(working, one)),
  }));
}

export function showStash(session: Session, typed: string | undefined, style: DiffStyle) {
  return inWorkdir(session, async (working) => {
    const shelf = new Shelf(working.workdir, 'stash');
    const stash = find(shelf, typed);
    const { before, after } = await shelf.load(stash);
    const changes = listChanges(working.workdir.directories, after.tracked, before.tracked, 'file');
    return { stash: describe(working, stash), files: await fileDiffs(working, changes, style) };
  });
}

/** Merges a stash into the files as they are now. After a conflict it stays in the list. */
export function popStash(session: Session, typed: string | undefined, { keep }: { keep: boolean }) {
  return inWorkdir(session, async (working) => {
    const { workdir } = working;
    const shelf = new Shelf(workdir, 'stash');
    const stash = find(shelf, typed);
    mustNotBeReplaying(workdir.now);
    mustHaveNoConflicts(workdir.now);
    const files = await filesToMergeInto(working);
    const { before, after } = await shelf.load(stash);
    const labels = { mine: 'local', theirs: 'stash' };
    const to = await compute(() =>
      mergedSituation(workdir, files, labels, after.tracked, before.tracked),
    );
    const removes = !keep && to.conflicts.length === 0;
    const untracked = stash.change.adopted.filter(
      (path) => !itemAt(workdir.directories, files.current, path),
    );
    const command = removes ? 'stash pop' : 'stash apply';
    const moved = await moveAndReport(workdir, files, {
      command,
      to,
      ...undoableUnless(untracked.length > 0, workdir),
    });
    if (untracked.length > 0) {
      const tracked = withoutUntracked(workdir, to.tracked, files.current, untracked);
      await workdir.save({ ...workdir.state, now: { ...workdir.now, tracked } });
    }
    if (removes) shelf.discard(stash.number);
    return { stash: describe(working, stash), kept: !removes, ...moved };
  });
}

/** It goes among the reverted edits, which are kept for a while. */
export function dropStash(session: Session, typed: string | undefined) {
  return inWorkdir(session, async (working) => {
    const shelf = new Shelf(working.workdir, 'stash');
    const stash = find(shelf, typed);
    const reverted = await shelf.moveTo(new Shelf(working.workdir, 'reverted'), stash);
    return { stash: describe(working, stash), reverted };
  });
}

/** The folders that came only for their sake go too. */
function withoutUntracked(
  { directories }: Workdir,
  tracked: SnapshotId,
  earlier: SnapshotId,
  paths: string[],
) {
  const added = foldersAbove(paths).filter((path) => !itemAt(directories, earlier, path));
  return without(directories, tracked, [...paths, ...added]);
}

/** By its number, or as Git counts them, from `stash@{0}` for the newest. */
function find(shelf: Shelf, typed = 'stash@{0}'): Shelved {
  const all = shelf.list();
  const place = /^stash@\{?(\d+)\}?$/.exec(typed)?.[1];
  const stash = place ? all[Number(place)] : all.find(({ number }) => String(number) === typed);
  if (stash) return stash;
  throw all.length === 0
    ? new PastError(
        'act',
        'unknown-stash',
        'nothing is stashed',
        '`past stash` puts your uncommitted changes aside',
      )
    : new PastError(
        'usage',
        'unknown-stash',
        `there is no stash ${typed}`,
        '`past stash list` shows their numbers',
      );
}

function describe({ project }: Working, { number, time, message, paths, change }: Shelved) {
  const { branch, version } = change.step.before;
  return {
    number,
    message: message ?? null,
    time: new Date(time).toISOString(),
    branch,
    version: version && refOf(project, version),
    paths,
  };
}
