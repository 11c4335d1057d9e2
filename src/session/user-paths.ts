import { readdirSync } from 'node:fs';
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { closest } from '../system/closest.ts';
import type { SnapshotId } from '../core/ids.ts';
import { PastError } from '../system/past-error.ts';
import { baseName, foldName, joinPath, parentPath, pathNames, pathProblem } from '../core/paths.ts';
import { shellWord } from '../system/phrases.ts';
import { shownPath } from '../system/shown-path.ts';
import { type Directories, itemAt } from '../core/snapshot.ts';
import { realPath } from '../workdir/real-path.ts';
import { looksLikeRevision } from './resolve-revision.ts';
import type { Working } from './session.ts';

function inside(top: string, absolute: string): string | undefined {
  const path = relative(top, absolute);
  const outside = path === '..' || path.startsWith(`..${sep}`) || isAbsolute(path);
  return outside ? undefined : path.split(sep).join('/');
}

export function checkedPath(path: string, typed = shownPath(path)): string {
  const problem = path === '' ? null : pathProblem(path);
  if (!problem) return path;
  throw new PastError('usage', 'bad-path', `${typed} ${problem}`, 'name another path');
}

/** A path as it was typed, made relative to the working directory's top. */
export function asTyped({ session, workdir }: Working, typed: string): string {
  const absolute = resolve(session.cwd, typed);
  const path =
    inside(workdir.top, absolute) ??
    inside(workdir.top, join(realPath(dirname(absolute)), basename(absolute))) ??
    inside(workdir.top, realPath(absolute));
  if (path !== undefined && typed !== '') return checkedPath(path, typed);
  throw new PastError(
    'usage',
    'outside-workdir',
    `'${typed}' is not in the working directory at ${workdir.top}`,
    'name a path inside it',
  );
}

/** The same, but on a disk that ignores case, each name is spelled as it is tracked or listed. */
export function topRelative(working: Working, typed: string): string {
  const { directories, folder, now, foldsCase } = working.workdir;
  const path = asTyped(working, typed);
  if (!foldsCase) return path;
  return pathNames(path).reduce((parent, name) => {
    const listed = () =>
      folder.stat(parent)?.isDirectory() ? readdirSync(folder.file(parent)) : [];
    const tracked = alike(namesIn(directories, now.tracked, parent), name, foldName);
    return joinPath(parent, tracked ?? alike(listed(), name, foldName) ?? name);
  }, '');
}

const composed = (name: string) => name.normalize();

function alike(names: string[], wanted: string, fold: typeof foldName): string | undefined {
  return names.includes(wanted) ? wanted : names.find((name) => fold(name) === fold(wanted));
}

/** The spelling under which a snapshot holds a path: keyboards and disks compose accents differently. */
export function spelledIn(
  directories: Directories,
  snapshot: SnapshotId,
  path: string,
  fold = composed,
): string | undefined {
  if (path === '' || itemAt(directories, snapshot, path)) return path;
  const parent = spelledIn(directories, snapshot, parentPath(path), fold);
  const name =
    parent === undefined
      ? undefined
      : alike(namesIn(directories, snapshot, parent), baseName(path), fold);
  return name && joinPath(parent ?? '', name);
}

function namesIn(directories: Directories, snapshot: SnapshotId, path: string): string[] {
  const item = itemAt(directories, snapshot, path);
  const id = path === '' ? snapshot : item?.kind === 'directory' ? item.content : directories.empty;
  return [...directories.get(id).keys()];
}

/** A typed path that must be in one of the snapshots. `where` names them if they are versions. */
export function knownPath(
  working: Working,
  typed: string,
  snapshots: SnapshotId[],
  where?: string,
): string {
  const { directories, folder, foldsCase } = working.workdir;
  const path = asTyped(working, typed);
  for (const snapshot of snapshots) {
    const spelled = spelledIn(directories, snapshot, path, foldsCase ? foldName : composed);
    if (spelled !== undefined) return spelled;
  }

  const message = `${shownPath(path)} is not ${where ? `in ${where}` : 'tracked'}`;
  const hint =
    !where && folder.stat(path)
      ? `run \`past add ${shellWord(typed)}\` to track it`
      : guessAt(working, typed, snapshots);
  throw new PastError('usage', 'unknown-path', message, hint);
}

/** A typed path that is on the disk, or else in one of the snapshots. */
export function presentPath(working: Working, typed: string, snapshots: SnapshotId[]): string {
  const path = topRelative(working, typed);
  return working.workdir.folder.stat(path) ? path : knownPath(working, typed, snapshots);
}

function guessAt(working: Working, typed: string, snapshots: SnapshotId[]): string {
  if (looksLikeRevision(working.project, typed)) return `to name a version, give \`-r ${typed}\``;
  const folder = parentPath(topRelative(working, typed));
  const siblings = snapshots.flatMap((one) => namesIn(working.workdir.directories, one, folder));
  const near = closest(basename(typed), siblings);
  return near
    ? `did you mean ${join(dirname(typed), near)}?`
    : 'check the spelling; `past status` and `past log` show what there is';
}
