import type { SnapshotId } from '../../core/ids.ts';
import { type FilePatch, reversed } from '../../core/patch/file-patch.ts';
import { parsePatch } from '../../core/patch/parse-patch.ts';
import { foldersAbove, joinPath, pathProblem } from '../../core/paths.ts';
import { SnapshotEditor } from '../../core/snapshot-editor.ts';
import { type FileItem, itemAt } from '../../core/snapshot.ts';
import { pathspec } from '../../session/pathspec.ts';
import { inWorkdir, type Session } from '../../session/session.ts';
import { compute } from '../../system/checkpoint.ts';
import { PastError } from '../../system/past-error.ts';
import { shellWord } from '../../system/phrases.ts';
import { shownPath } from '../../system/shown-path.ts';
import { looksSecret } from '../../workdir/looks-secret.ts';
import { moveTo, planMove, without } from '../../workdir/move-to.ts';
import type { Workdir } from '../../workdir/workdir.ts';
import { workingFiles } from '../../workdir/working-files.ts';
import { describeChanges, mustHaveNoConflicts } from './changes.ts';
import { doesNotApply, patchedContent } from './patched-content.ts';

export interface ApplyOptions {
  check?: boolean;
  reverse?: boolean;
  /** How many leading folders to drop from each name. */
  strip?: number;
  unidiffZero?: boolean;
}

export interface PatchFile {
  name: string;
  bytes: Uint8Array;
}

/** Applies patches to the tracked files: all of them, in one move that can be undone, or none. */
export function applyPatches(session: Session, inputs: PatchFile[], options: ApplyOptions) {
  return inWorkdir(session, async (working) => {
    const { workdir } = working;
    const { directories, now } = workdir;
    const { here } = pathspec(working, []);
    const written = inputs.flatMap((input) => commitsIn(input, here, options));
    const commits = options.reverse
      ? written.map((one) => one.map(reversed).reverse()).reverse()
      : written;
    mustHaveNoConflicts(now);

    const files = await workingFiles(workdir);
    for (const { from } of commits.flat()) {
      if (from === null) continue;
      if (files.missing.has(from))
        throw doesNotApply(from, 'is missing', 'bring it back with `past revert`');
      const problem = files.unreadable.get(from);
      if (problem) throw problem;
    }
    const isBare = options.unidiffZero === true;
    const tracked = await compute(() =>
      commits.reduce(
        (snapshot, patches) => patched(workdir, snapshot, patches, isBare),
        files.current,
      ),
    );
    const move = { command: 'apply', to: { ...now, tracked } };
    const changes = describeChanges(directories, files.current, tracked);
    if (options.check) await planMove(workdir, files, move);
    else if (tracked !== files.current) await moveTo(workdir, files, move);
    for (const { path, state } of changes)
      if (state === 'added') warnIfSecret(workdir, tracked, path);
    return { changes, applied: !options.check };
  });
}

/** With every path counted from the top, and known to stay under it. */
function commitsIn(
  { name, bytes }: PatchFile,
  here: string,
  { strip = 1 }: ApplyOptions,
): FilePatch[][] {
  const commits = parsePatch(bytes, name, strip);
  if (commits.length === 0) {
    const hint = 'make one with `past diff > FILE` or `git diff > FILE`, without colour';
    throw new PastError('usage', 'bad-patch', `${name} holds no patch`, hint);
  }
  const placed = (path: string | null, { isGit }: FilePatch) => {
    if (path === null) return null;
    const problem = path.includes('\ufffd') ? 'is not UTF-8' : pathProblem(path);
    const full = isGit ? path : joinPath(here, path);
    if (!problem && !pathProblem(full)) return full;
    const message = `${name} names the path ${path}, which ${problem ?? pathProblem(full)}`;
    throw new PastError(
      'usage',
      'bad-path',
      message,
      'a patch can change only files inside the working directory',
    );
  };
  return commits.map((patches) =>
    patches.map((patch) => ({
      ...patch,
      from: placed(patch.from, patch),
      to: placed(patch.to, patch),
    })),
  );
}

/** One commit's patches happen at once, so two files can swap names, and a file can become a folder. */
function patched(
  workdir: Workdir,
  snapshot: SnapshotId,
  patches: FilePatch[],
  isBare: boolean,
): SnapshotId {
  const { directories, newHandle } = workdir;
  const results = new Map<string, FileItem>();
  const [vacated, arriving] = [new Set<string>(), new Set<string>()];
  const copies: { path: string; original: string; item: FileItem }[] = [];
  for (const patch of patches) {
    const { from, to, isCopy } = patch;
    const earlier = from !== null && (from === to || to === null) ? results.get(from) : undefined;
    const old = from === null ? undefined : (earlier ?? source(workdir, snapshot, from));
    const item = patchedItem(workdir, old, patch, isBare);
    if (from !== null && from !== to && !isCopy) {
      vacated.add(from);
      if (earlier) results.delete(from);
    }
    if (to === null) continue;
    if (patch.isUncopy) {
      copies.push({ path: from ?? to, original: to, item });
      continue;
    }
    if (from !== to && results.has(to)) throw doesNotApply(to, 'is made twice');
    if (from !== to) arriving.add(to);
    results.set(to, item);
  }

  const emptied = foldersAbove(vacated);
  const editor = new SnapshotEditor(
    directories,
    without(directories, snapshot, [...new Set([...vacated, ...emptied])]),
  );
  const folderHandle = (path: string) => {
    const known = itemAt(directories, snapshot, path);
    return known?.kind === 'directory' ? known.handle : newHandle();
  };
  for (const [path, item] of results) {
    if (!editor.makeParents(path, folderHandle))
      throw doesNotApply(path, 'would lie under a file or a symlink', 'move that away first');
    if (arriving.has(path) && editor.get(path)) throw doesNotApply(path, 'already exists');
    editor.set(path, item);
  }
  for (const { path, original, item } of copies)
    if (editor.get(original)?.content !== item.content)
      throw doesNotApply(path, 'is no longer a copy');
  return editor.finish();
}

function source({ directories, folder }: Workdir, snapshot: SnapshotId, path: string): FileItem {
  const item = itemAt(directories, snapshot, path);
  if (item?.kind === 'directory') throw doesNotApply(path, 'is a folder');
  if (item) return item;
  if (!folder.stat(path)) throw doesNotApply(path, 'does not exist');
  throw doesNotApply(
    path,
    'is not tracked',
    `run \`past add ${shellWord(shownPath(path))}\` first`,
  );
}

function patchedItem(
  { contents, newHandle }: Workdir,
  old: FileItem | undefined,
  patch: FilePatch,
  isBare: boolean,
): FileItem {
  const path = patch.from ?? patch.to ?? '';
  const kind = patch.newKind ?? old?.kind ?? 'file';
  const stored = Buffer.from(old ? contents.read(old) : []);
  const shown =
    old?.kind === 'submodule' ? Buffer.from(`Subproject commit ${stored.toString()}\n`) : stored;
  let bytes = patchedContent(path, shown, patch, isBare);
  if (patch.to === null) {
    if (bytes.length > 0) throw doesNotApply(path, 'holds more than the patch deletes');
  } else if (kind === 'submodule') {
    const [, commit] = /^Subproject commit ([\da-f]{40})\n$/.exec(bytes.toString()) ?? [];
    if (!commit) throw doesNotApply(path, 'is a submodule, and the patch gives it no commit');
    bytes = Buffer.from(commit);
  }
  const handle = old && !patch.isCopy ? old.handle : newHandle();
  return { kind, content: contents.keep(bytes), size: bytes.length, handle };
}

/** A patch's new files are tracked, so no later `add` will look at them. */
function warnIfSecret(
  { directories, contents, context }: Workdir,
  tracked: SnapshotId,
  path: string,
): void {
  const item = itemAt(directories, tracked, path);
  const secret =
    item && item.kind !== 'directory' && looksSecret(path, item, (one) => contents.read(one));
  if (!secret) return;
  const hint = `if it is not meant to be shared, run \`past remove --keep ${shellWord(shownPath(path))}\``;
  context.reporter.warn(
    `${shownPath(path)} looks like ${secret}, and the next commit would take it`,
    hint,
  );
}
