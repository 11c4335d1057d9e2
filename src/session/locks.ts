import { comparePaths } from '../core/compare-paths.ts';
import { effectiveLocks, type FileLock } from '../core/file-locks.ts';
import type { PublicKey, SnapshotId, VersionId } from '../core/ids.ts';
import { PastError } from '../system/past-error.ts';
import { shellWord } from '../system/phrases.ts';
import { shownPath } from '../system/shown-path.ts';
import { type Directories, findHandle, sameItem } from '../core/snapshot.ts';
import type { Project } from '../store/project.ts';
import { isSamePerson, memberName } from './names.ts';
import type { Working } from './session.ts';

export interface LockInfo {
  path: string;
  member: string;
}

export async function locksOf(project: Project): Promise<FileLock[]> {
  const open: FileLock[] = [];
  for await (const [, lock] of project.tables.locks.scan()) {
    const computers = project.membership().computersOf(lock.member);
    if (computers.some(({ removed }) => !removed)) open.push(lock);
  }
  return effectiveLocks(open);
}

export async function locksOfOthers(project: Project, me: PublicKey): Promise<FileLock[]> {
  return (await locksOf(project)).filter(({ member }) => !isSamePerson(project, member, me));
}

/** A lock follows its file, so it is shown at the path that the file has here. */
export async function describeLocks({ project, workdir }: Working): Promise<LockInfo[]> {
  const { directories, now, state } = workdir;
  return (await locksOf(project)).flatMap(({ handle, path, member }) => {
    const here = findHandle(directories, now.tracked, handle, path)?.[0];
    if (here === undefined && state.subdirectory) return [];
    return [{ path: here ?? path, member: memberName(project, member) }];
  });
}

export function lockedBy(
  project: Project,
  path: string,
  holder: PublicKey,
  instead: string,
): PastError {
  const name = memberName(project, holder);
  const hint = `ask ${name} to run \`past unlock ${shellWord(path)}\`, or ${instead}`;
  return new PastError('act', 'locked', `${path} is locked by ${name}`, hint);
}

/** Throws if a commit changes a file that another member has locked. Merging their change is fine. */
export async function checkLocks(
  project: Project,
  me: PublicKey,
  directories: Directories,
  commit: { from: SnapshotId; to: SnapshotId; supersedes: VersionId[] },
): Promise<void> {
  const others = await locksOfOthers(project, me);
  if (others.length === 0) return;
  for (const { path, before } of comparePaths(directories, commit.from, commit.to)) {
    const lock = others.find(({ handle }) => handle === before?.handle);
    if (!lock) continue;
    const find = (snapshot: SnapshotId) => findHandle(directories, snapshot, lock.handle, path);
    const result = find(commit.to);
    const sides = commit.supersedes.map((id) => find(project.snapshotOf(id)));
    const merged = sides.some(
      (side) => side?.[0] === result?.[0] && sameItem(side?.[1], result?.[1]),
    );
    if (!merged) throw lockedBy(project, shownPath(path), lock.member, 'commit with --force');
  }
}
