import type { SnapshotId, VersionId } from '../core/ids.ts';
import { joinPath } from '../core/paths.ts';
import { findHandle, itemAt, type PathItem } from '../core/snapshot.ts';
import { PastError } from '../system/past-error.ts';
import { shellWord } from '../system/phrases.ts';
import { nameOf } from './names.ts';
import { resolveRevision, type Revision } from './resolve-revision.ts';
import type { Working } from './session.ts';
import { knownPath, topRelative } from './user-paths.ts';

export function workingVersion({ workdir }: Working): VersionId {
  if (workdir.now.version) return workdir.now.version;
  throw new PastError(
    'act',
    'no-versions',
    'nothing has been committed here yet',
    'run `past commit -A -m TEXT`, or `past update`',
  );
}

/** A typed revision, in a working directory. */
export function revisionIn(working: Working, typed: string): Promise<Revision> {
  const { project, session } = working;
  return resolveRevision(project, typed, () => workingVersion(working), session.reporter);
}

/** The checked-out part of a typed revision. */
export async function snapshotIn(working: Working, typed: string): Promise<SnapshotId> {
  const { id } = await revisionIn(working, typed);
  return working.workdir.part(working.project.snapshotOf(id));
}

/** The typed revision, or else the working version. */
export async function versionIn(working: Working, typed: string | undefined): Promise<VersionId> {
  return (await revisionIn(working, typed ?? '@')).id;
}

/** Where the checked-out part lies in a whole snapshot. */
export function prefixIn({ workdir }: Working, whole: SnapshotId): string {
  const { subdirectory } = workdir.state;
  if (!subdirectory) return '';
  return (
    findHandle(workdir.directories, whole, subdirectory.handle, subdirectory.path)?.[0] ??
    subdirectory.path
  );
}

/**
 * A typed path in a version, relative to the checked-out part. A tracked file is followed by its
 * handle, so its present name finds it under an older one.
 */
function locateIn(working: Working, version: VersionId, typed: string): PathItem {
  const { project, workdir } = working;
  const { directories } = workdir;
  const snapshot = workdir.part(project.snapshotOf(version));
  const asTyped = topRelative(working, typed);
  const tracked = itemAt(directories, workdir.now.tracked, asTyped);
  const found = tracked && findHandle(directories, snapshot, tracked.handle, asTyped);
  const path = found?.[0] ?? knownPath(working, typed, [snapshot], nameOf(project, version));
  const item = itemAt(directories, snapshot, path);
  if (item) return { path, item };
  throw new PastError(
    'usage',
    'not-a-file',
    `${typed} is the top of the working directory`,
    'name a path inside it',
  );
}

/** The same, with its path in the whole project. */
export function locateInProject(working: Working, version: VersionId, typed: string): PathItem {
  const { path, item } = locateIn(working, version, typed);
  return { path: joinPath(prefixIn(working, working.project.snapshotOf(version)), path), item };
}

export function isDirectoryError(typed: string): PastError {
  const hint = `name a file in it; \`past log ${shellWord(typed)}\` shows the history of a directory`;
  return new PastError('usage', 'not-a-file', `${typed} is a directory`, hint);
}
