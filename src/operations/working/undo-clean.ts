import { comparePaths } from '../../core/compare-paths.ts';
import type { SnapshotId } from '../../core/ids.ts';
import { baseName, joinPath, parentPath } from '../../core/paths.ts';
import { SnapshotEditor } from '../../core/snapshot-editor.ts';
import { refOf } from '../../session/names.ts';
import type { Working } from '../../session/session.ts';
import { PastError } from '../../system/past-error.ts';
import { shownPath } from '../../system/shown-path.ts';
import { finishWriting, planMove } from '../../workdir/move-to.ts';
import type { Step, Undoable } from '../../workdir/state-file.ts';
import type { Workdir } from '../../workdir/workdir.ts';
import { workingFiles } from '../../workdir/working-files.ts';
import { type ChangeInfo, describeChanges, describeConflicts } from './changes.ts';

/**
 * Takes back the clean at the top of the undo list, or with `redo` repeats the one at the top of the
 * redo list. Unlike any other step, it changes the disk and leaves what is tracked as it is.
 */
export async function undoClean({ project, workdir }: Working, entry: Undoable, redo: boolean) {
  const { directories, state, now } = workdir;
  const { step } = workdir.unpackUndoable(entry);
  const files = await workingFiles(workdir);
  const cluttered = withCleaned(workdir, files.current, step, redo);
  const [from, to] = redo ? [cluttered, files.current] : [files.current, cluttered];
  const plan = await planMove(
    workdir,
    { ...files, current: from },
    { command: 'clean', to: { ...now, tracked: to }, keep: entry.folders },
  );

  const lists = redo
    ? { undo: [entry, ...state.undo], redo: state.redo.slice(1) }
    : { undo: state.undo.slice(1), redo: [entry, ...state.redo] };
  const writing = { from: plan.from, to: plan.target, back: state, cargo: [] };
  await workdir.save({ ...state, ...lists, writing });
  await finishWriting(workdir);
  if (workdir.stuck) throw workdir.stuck;
  if (workdir.state.undo.length === state.undo.length) {
    const message = 'the files could not be written, so nothing was changed';
    throw new PastError('system', 'disk-error', message, 'remove the cause above, then try again');
  }

  const changes = describeChanges(directories, from, to)
    .filter(({ path }) => !redo || !workdir.folder.stat(path))
    .map((change): ChangeInfo => (redo ? change : { ...change, state: 'untracked' }));
  const version = now.version && refOf(project, now.version);
  return { undone: 'clean', redo, version, changes, ...describeConflicts(now.conflicts) };
}

/** The files with those that the clean removed. One whose place is now tracked goes beside it. */
function withCleaned(workdir: Workdir, current: SnapshotId, step: Step, redo: boolean): SnapshotId {
  const { directories, newHandle } = workdir;
  const editor = new SnapshotEditor(directories, current);
  const places = new Map<string, string>();
  for (const { path, before, after } of comparePaths(
    directories,
    step.after.tracked,
    step.before.tracked,
  )) {
    if (before || !after) continue;
    let place = joinPath(places.get(parentPath(path)) ?? parentPath(path), baseName(path));
    if (!editor.makeParents(place, newHandle)) place = baseName(path);
    const isTaken = () => {
      const there = editor.get(place);
      return there !== undefined && (there.kind !== 'directory' || after.kind !== 'directory');
    };
    while (isTaken()) place += '~saved';
    if (baseName(place) !== baseName(path) && !redo)
      workdir.context.reporter.warn(
        `${shownPath(path)} is tracked now, so the old one is ${shownPath(place)}`,
      );
    places.set(path, place);
    if (after.kind === 'directory')
      editor.setDirectory(place, editor.get(place)?.handle ?? newHandle());
    else editor.set(place, { ...after, handle: newHandle() });
  }
  return editor.finish();
}
