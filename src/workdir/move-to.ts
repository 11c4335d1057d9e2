import { comparePaths } from '../core/compare-paths.ts';
import type { SnapshotId } from '../core/ids.ts';
import { withinAny } from '../core/paths.ts';
import { SnapshotEditor } from '../core/snapshot-editor.ts';
import { type Directories, itemAt, sameItem } from '../core/snapshot.ts';
import { explainError } from '../system/explain-error.ts';
import { PastError } from '../system/past-error.ts';
import { carry } from './carry-untracked.ts';
import { checkNames, checkRoom } from './check-room.ts';
import { keepBases } from './conflict-bases.ts';
import type { Scan } from './scan.ts';
import {
  conflictItems,
  type PathMove,
  type SavedState,
  type Situation,
  type Step,
  type Undoable,
} from './state-file.ts';
import { atRisk, privateEntries, withholding } from './withheld.ts';
import type { Workdir } from './workdir.ts';
import { writeChanges } from './write-changes.ts';

const UNDO_LEVELS = 20;
/**
 * A larger change leaves its committed files to the system's own write-back, as Git does: syncing
 * each would take many times as long as writing it, and the store can give them again.
 */
const MOST_SYNCED = 256;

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
  /** Paths where an untracked directory is to be once the tracked entry there has gone. */
  keep?: string[];
  /** Entries that stay tracked but go from the disk. */
  drop?: string[];
  /** Untracked entries that go along with their folders. */
  cargo?: PathMove[];
  /** Runs once the move is known to be possible, before anything is changed. */
  prepare?: () => Promise<void>;
  /** Where the move goes in the undo and redo lists, if it is itself an undo or a redo. */
  record?: (entry: Undoable) => Pick<SavedState, 'undo' | 'redo'>;
}

/** Works out what a move does to the disk, and throws if that would lose anything. */
export async function planMove(workdir: Workdir, files: Scan, move: Move) {
  const { to, restore, leave = [], keep = [], drop = [] } = move;
  const { directories, folder, foldsCase } = workdir;
  const staysMissing = [...files.missing].filter(([path, item]) => {
    if (restore?.(path)) return false;
    const next = itemAt(directories, to.tracked, path);
    return item.kind === 'directory' ? next?.kind === 'directory' : sameItem(item, next);
  });
  const from = without(directories, files.current, [...files.missing.keys(), ...leave]);
  const target = withFolders(
    workdir,
    without(directories, to.tracked, [...drop, ...staysMissing.map(([path]) => path)]),
    keep.filter((path) => itemAt(directories, from, path)),
  );
  const changes = [...comparePaths(directories, from, target)];

  for (const [path, problem] of files.unreadable) {
    const touches = withinAny([path]);
    if (changes.some((change) => touches(change.path))) throw problem;
  }
  checkNames(directories, target, changes, { foldsCase });
  return { from, target, changes, taken: await checkRoom(folder, changes, foldsCase) };
}

/** Drops the given files, and the given directories that are then empty. */
export function without(
  directories: Directories,
  snapshot: SnapshotId,
  paths: string[],
): SnapshotId {
  if (paths.length === 0) return snapshot;
  const editor = new SnapshotEditor(directories, snapshot);
  for (const path of paths.toSorted((a, b) => b.length - a.length)) {
    const item = editor.remove(path);
    if (item?.kind === 'directory' && item.size > 0) editor.set(path, item);
  }
  return editor.finish();
}

/** Adds an empty directory at each of the paths that is free. */
function withFolders({ directories, newHandle }: Workdir, snapshot: SnapshotId, paths: string[]) {
  if (paths.length === 0) return snapshot;
  const editor = new SnapshotEditor(directories, snapshot);
  for (const path of paths) {
    if (!editor.get(path) && editor.makeParents(path, newHandle))
      editor.setDirectory(path, newHandle());
  }
  return editor.finish();
}

/**
 * Changes a working directory's files and state together. Uncommitted content is saved first, and
 * the new state is written with a journal before any file is, so a crash at any point loses nothing.
 */
export async function moveTo(workdir: Workdir, files: Scan, move: Move): Promise<void> {
  const { state, contents, directories } = workdir;
  const { from, target, changes, taken } = await planMove(workdir, files, move);
  const touched = changes.flatMap(({ before, after }) => [before ?? [], after ?? []].flat());
  const left = (move.leave ?? []).flatMap((path) => itemAt(directories, files.current, path) ?? []);
  const needed = [...touched, ...left, ...conflictItems(move.to.conflicts)].filter(
    (item) => item.kind !== 'directory',
  );
  contents.mustHave(needed);
  for (const item of needed) await contents.save(item);
  await keepBases(workdir, move.to.conflicts);
  workdir.context.reporter.signal.throwIfAborted();

  await move.prepare?.();

  const { command, to, merge = state.merge, cargo = [] } = move;
  const restored = [...files.missing.keys()].filter(
    (path) => itemAt(directories, target, path) ?? !itemAt(directories, to.tracked, path),
  );
  const lists =
    command === null
      ? { undo: [], redo: [] }
      : recorded(workdir, files.current, move, { command, ...taken, restored });
  const back = command === null ? null : state;
  const writing = changes.length > 0 ? { from, to: target, back, cargo } : null;
  const exposed =
    command === null
      ? []
      : [
          ...atRisk(workdir, from, { ...to, tracked: target }),
          ...privateEntries(workdir, from, cargo, 'from'),
        ];
  await withholding(workdir, exposed, async () => {
    await workdir.save({ ...state, ...lists, now: to, merge, writing });
    try {
      await followJournal(workdir);
    } catch (error) {
      // If going back fails too, the journal stays for the next command.
      await goBack(workdir).catch(() => {});
      throw error;
    }
  });
}

/** The undo and redo lists once a move has been made. `tracked` is what the files held before. */
export function recorded(
  workdir: Workdir,
  tracked: SnapshotId,
  { to, record, drop = [] }: Omit<Move, 'command'>,
  { command, ...paths }: { command: string } & Pick<Undoable, 'adopted' | 'folders' | 'restored'>,
): Pick<SavedState, 'undo' | 'redo'> {
  const { now, merge, undo } = workdir.state;
  const step = { command, before: { ...now, tracked }, after: to };
  const entry = workdir.packUndoable({ step, merge, ...paths, dropped: drop });
  return record?.(entry) ?? { undo: [entry, ...undo].slice(0, UNDO_LEVELS), redo: [] };
}

/** Finishes the change that a dead process left, or else takes it back. */
export async function finishWriting(workdir: Workdir): Promise<void> {
  try {
    await followJournal(workdir);
  } catch (error) {
    const { kind, message, hint } = explainError(error);
    if (await goBack(workdir).catch(() => false)) {
      const why = `that change could not be finished, so it was taken back: ${message}`;
      return workdir.context.reporter.warn(why, hint);
    }
    const why = `the files here are only partly updated: ${message}`;
    workdir.stuck = new PastError(kind, 'unfinished-change', why, hint);
  }
}

async function goBack(workdir: Workdir): Promise<boolean> {
  const { state } = workdir;
  if (!state.writing?.back) return false;
  const { from, to, back } = state.writing;
  const cargo = state.writing.cargo.map((one) => ({ from: one.to, to: one.from }));
  await workdir.save({ ...state, ...back, writing: { from: to, to: from, back: null, cargo } });
  await followJournal(workdir);
  return true;
}

async function followJournal(workdir: Workdir): Promise<void> {
  const { directories, folder, contents, cache, scratch, state } = workdir;
  const { world, reporter, umask } = workdir.context;
  if (!state.writing) return;
  const { from, to, cargo } = state.writing;
  const changes = [...comparePaths(directories, from, to)];
  const writer = { folder, disk: world.disk, contents, reporter, scratch, umask };
  const written = await writeChanges(writer, changes);
  carry(workdir, cargo, to);
  const synced = [
    ...(changes.length <= MOST_SYNCED ? changes.map(({ path }) => path) : []),
    ...cargo.flatMap((one) => [one.from, one.to]),
  ];
  if (synced.length > 0) await world.disk.sync(synced.map((path) => folder.file(path)));
  await workdir.save({ ...state, writing: null });
  const now = await cache.diskTime();
  for (const [path, stats, content] of written) cache.set(path, stats, content, now);
}
