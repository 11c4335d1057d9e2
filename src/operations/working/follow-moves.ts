// Files and folders that were moved with a plain `mv` or an editor are missing at one path and
// untracked at another. Their content tells which is which.

import { compute } from '../../system/checkpoint.ts';
import { detectRenames } from '../../core/detect-renames.ts';
import type { SnapshotId } from '../../core/ids.ts';
import { listChanges } from '../../core/list-changes.ts';
import { buildSnapshot, flattenPair, placeKey } from '../../core/nodes.ts';
import { errorCode, PastError } from '../../system/past-error.ts';
import { baseName, joinPath, parentPath } from '../../core/paths.ts';
import { list } from '../../system/phrases.ts';
import { shownPath } from '../../system/shown-path.ts';
import { SnapshotEditor } from '../../core/snapshot-editor.ts';
import { type FileItem, itemAt } from '../../core/snapshot.ts';
import { looksSecret } from '../../workdir/looks-secret.ts';
import { without } from '../../workdir/move-to.ts';
import type { Scan } from '../../workdir/scan.ts';
import type { PathMove } from '../../workdir/state-file.ts';
import { coveredBy, privateEntries, readWithheld, withhold } from '../../workdir/withheld.ts';
import type { Workdir } from '../../workdir/workdir.ts';
import { workingFiles } from '../../workdir/working-files.ts';
import type { Working } from '../../session/session.ts';
import { findUntracked, putUntracked } from './track.ts';

/** A larger untracked file is read only if a missing one had just its size. */
const MAX_GUESSED_BYTES = 16 * 2 ** 20;

/**
 * Scans the working files for a merge into them, with plain moves taken as renames. The renames are
 * recorded only if the merge is made.
 */
export async function filesToMergeInto(working: Working): Promise<Scan> {
  const { workdir, session } = working;
  const { directories } = workdir;
  const files = await workingFiles(workdir);
  if (files.missing.size === 0) return files;
  let guessed = await guessMoves(working, files);
  if (await withholdIn(workdir, files, guessed)) guessed = await guessMoves(working, files);

  const tracked = withMoves(workdir, files, guessed);
  const moves = listChanges(directories, files.current, tracked).flatMap(({ state, from, path }) =>
    state === 'renamed' && from ? [`${shownPath(from)} -> ${shownPath(path)}`] : [],
  );
  if (moves.length === 0) return files;
  session.reporter.warn(`taken as moved: ${list(moves)}`);
  return workingFiles(workdir, tracked);
}

/** Keeps private what was so in a folder before it was moved. Call it before the old one is forgotten. */
export async function withholdMoved(working: Working, files: Scan): Promise<void> {
  if (vacatedFolders(working.workdir, files).size === 0) return;
  await withholdIn(working.workdir, files, await guessMoves(working, files));
}

/**
 * Gives new entries of `next` the handles of the missing ones that they seem to be. What was removed
 * by a command, or came with a merge, has its own history and is not up for guessing.
 */
export function withRenames(workdir: Workdir, files: Scan, next: SnapshotId): Promise<SnapshotId> {
  const { directories, contents } = workdir;
  const read = (item: FileItem) => (contents.has(item.content) ? contents.read(item) : undefined);
  const before = without(directories, files.current, addedPaths(workdir, files));
  return compute(() => detectRenames(directories, before, next, read));
}

/** Entries that were added since the last commit, and so may be where a missing one went. */
function addedPaths(workdir: Workdir, files: Scan): string[] {
  if (workdir.now.merging.length > 0 || files.missing.size === 0) return [];
  const [committed, current] = flattenPair(workdir.directories, workdir.baseline(), files.current);
  return [...current]
    .filter(([key, { path }]) => !committed.has(key) && !files.missing.has(path))
    .map(([, { path }]) => path);
}

/** What `commit -A` would make of the files, had it left out whatever would stop it. */
async function guessMoves(working: Working, files: Scan): Promise<SnapshotId> {
  const { workdir } = working;
  const { directories, folder, contents } = workdir;
  const editor = new SnapshotEditor(directories, files.current);
  for (const path of files.missing.keys()) editor.remove(path);
  const sizes = new Set([...files.missing.values()].map(({ size }) => size));
  const withheld = coveredBy(readWithheld(workdir));
  const { paths } = await findUntracked(working, folder, editor.finish(), { paths: [], withheld });

  for (const path of paths) {
    working.session.reporter.signal.throwIfAborted();
    const size = folder.stat(path)?.size ?? 0;
    if (size > MAX_GUESSED_BYTES && !sizes.has(size)) continue;
    try {
      const item = await putUntracked(workdir, folder, editor, path);
      // A sample that was renamed and filled in must not slip past the check on new files.
      const isNew = item && !contents.isCommitted(item.content);
      if (isNew && looksSecret(path, item, () => contents.read(item))) editor.remove(path);
    } catch (error) {
      if (!(error instanceof PastError) && !errorCode(error)) throw error;
      editor.remove(path);
    }
  }
  return withRenames(workdir, files, editor.finish());
}

/** The tracked entries, with each missing one at the place that `guessed` has it. */
function withMoves({ directories }: Workdir, files: Scan, guessed: SnapshotId): SnapshotId {
  const [before, after] = flattenPair(directories, files.current, guessed);
  const result = new Map(before);
  const present = new Set(
    [...before].filter(([, { path }]) => !files.missing.has(path)).map(([key]) => key),
  );
  const taken = new Set([...after.keys()].filter((key) => before.has(key)));
  // Keys added during this loop are visited too, so whole chains of new parents come along.
  for (const key of taken) {
    const node = after.get(key);
    if (!node) continue;
    result.set(key, node);
    taken.add(node.parent);
  }
  // What is left at a place that a moved entry took is missing, or is that entry as it was added.
  const places = new Set([...taken].flatMap((key) => after.get(key) ?? []).map(placeKey));
  for (const [key, node] of before) {
    if (!after.has(key) && (places.has(placeKey(node)) || present.has(key))) result.delete(key);
  }
  return buildSnapshot(directories, result);
}

/** True if anything more is withheld. */
async function withholdIn(workdir: Workdir, files: Scan, guessed: SnapshotId): Promise<boolean> {
  const vacated = vacatedFolders(workdir, files);
  const moves = new Map<string, PathMove>();
  const before = without(workdir.directories, files.current, addedPaths(workdir, files));
  for (const { state, from = '', path } of listChanges(
    workdir.directories,
    before,
    guessed,
    'file',
  )) {
    // Each folder above went the same way, for as long as the names on the two paths agree.
    for (let move = { from, to: path }; state === 'renamed' && move.from && move.to;) {
      move = { from: parentPath(move.from), to: parentPath(move.to) };
      if (!vacated.has(move.from) || move.from === move.to) break;
      moves.set(`${move.from}\0${move.to}`, move);
      if (baseName(move.from) !== baseName(move.to)) break;
    }
  }
  const exposed = privateEntries(workdir, files.current, [...moves.values()], 'to');
  if (exposed.length > 0) await withhold(workdir, exposed);
  return exposed.length > 0;
}

/** The folders whose tracked entries are all missing, but for the dotfiles that `mv *` leaves. */
function vacatedFolders({ directories }: Workdir, { current, missing }: Scan): Set<string> {
  const isVacated = (folder: string) => {
    const item = itemAt(directories, current, folder);
    const names = directories.get(item?.kind === 'directory' ? item.content : current).keys();
    return [...names].every((name) => name[0] === '.' || missing.has(joinPath(folder, name)));
  };
  return new Set([...new Set([...missing.keys()].map(parentPath))].filter(isVacated));
}
