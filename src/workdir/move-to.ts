import { comparePaths } from '../core/compare-paths.ts';
import type { SnapshotId } from '../core/ids.ts';
import { withinAny } from '../core/paths.ts';
import { SnapshotEditor } from '../core/snapshot-editor.ts';
import { type Directories, itemAt, sameItem } from '../core/snapshot.ts';
import { checkNames, checkRoom } from './check-room.ts';
import type { Scan } from './scan.ts';
import { conflictItems, type Situation, type Step } from './state-file.ts';
import type { Workdir } from './workdir.ts';
import { writeChanges } from './write-changes.ts';

export interface Move {
  /** For `past undo` to name. Null if there is nothing to go back to. */
  command: string | null;
  /** `tracked` is what the files are to hold. */
  to: Situation;
  /** The new record of uncommitted merges. It is kept as it is if left out. */
  merge?: Step | null;
  /** Missing files stay missing unless the move changes them, or this chooses them. */
  restore?: (path: string) => boolean;
  /** Entries that stop being tracked but stay on the disk. */
  leave?: string[];
}

/** Works out what a move does to the disk, and throws if that would lose anything. */
export async function planMove(workdir: Workdir, files: Scan, { to, restore, leave = [] }: Move) {
  const { directories, folder, foldsCase } = workdir;
  const staysMissing = [...files.missing].filter(
    ([path, item]) =>
      !restore?.(path) &&
      (item.kind === 'directory' || sameItem(item, itemAt(directories, to.tracked, path))),
  );
  const from = without(directories, files.current, [...files.missing.keys(), ...leave]);
  const target = without(
    directories,
    to.tracked,
    staysMissing.map(([path]) => path),
  );
  const changes = [...comparePaths(directories, from, target)];

  for (const [path, problem] of files.unreadable) {
    const touches = withinAny([path]);
    if (changes.some((change) => touches(change.path))) throw problem;
  }
  checkNames(directories, target, changes, { foldsCase, windows: process.platform === 'win32' });
  await checkRoom(folder, changes, foldsCase);
  return { from, target, changes };
}

/** Drops the given files, and the given directories that are then empty. */
function without(directories: Directories, snapshot: SnapshotId, paths: string[]): SnapshotId {
  const editor = new SnapshotEditor(directories, snapshot);
  for (const path of paths.toReversed()) {
    const item = editor.remove(path);
    if (item?.kind === 'directory' && item.size > 0) editor.set(path, item);
  }
  return editor.finish();
}

/**
 * Changes a working directory's files and state together. Uncommitted content is saved first, and
 * the new state is written with a journal before any file is, so a crash at any point loses nothing.
 */
export async function moveTo(workdir: Workdir, files: Scan, move: Move): Promise<void> {
  const { state, contents, directories } = workdir;
  const { from, target, changes } = await planMove(workdir, files, move);
  const touched = changes.flatMap(({ before, after }) => [before ?? [], after ?? []].flat());
  const left = (move.leave ?? []).flatMap((path) => itemAt(directories, files.current, path) ?? []);
  for (const item of [...touched, ...left, ...conflictItems(move.to.conflicts)]) {
    if (item.kind !== 'directory') await contents.save(item);
  }
  workdir.surroundings.reporter.signal.throwIfAborted();

  const before = { ...state.now, tracked: files.current };
  const { command, to } = move;
  await workdir.save({
    ...state,
    now: to,
    merge: move.merge === undefined ? state.merge : move.merge,
    undo: command === null ? null : { step: { command, before, after: to }, merge: state.merge },
    writing: changes.length > 0 ? { from, to: target } : null,
  });
  await finishWriting(workdir);
}

/** Carries out the journal, whether it was just written or a dead process left it. */
export async function finishWriting(workdir: Workdir): Promise<void> {
  const { directories, folder, contents, cache, scratch, state } = workdir;
  const { world, reporter, umask } = workdir.surroundings;
  if (!state.writing) return;
  const changes = [...comparePaths(directories, state.writing.from, state.writing.to)];
  const writer = { folder, disk: world.disk, contents, reporter, scratch, umask };
  const written = await writeChanges(writer, changes);
  await workdir.save({ ...state, writing: null });
  const now = await cache.diskTime();
  for (const [path, stats, content] of written) cache.set(path, stats, content, now);
}
