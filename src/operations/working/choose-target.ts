import type { VersionId } from '../../core/ids.ts';
import { PastError } from '../../system/past-error.ts';
import type { Project } from '../../store/project.ts';
import type { Situation } from '../../workdir/state-file.ts';
import { areTwins } from '../../session/names.ts';
import { forkError } from '../../session/resolve-revision.ts';

/** The branch for a working directory at this version: the present one if the version is on it. */
export function branchFor({ tree }: Project, version: VersionId, present: string): string {
  const { home } = tree.node(version);
  if (!home || home.branch === present || tree.heads(present).includes(version)) return present;
  if (tree.heads(home.branch).includes(version)) return home.branch;
  const isBehind = tree.heads(present).some((head) => tree.isAncestor(version, head));
  return isBehind ? present : home.branch;
}

/** The head that a plain update moves to. On a fork that is the head on the working version's side. */
export function headToFollow(project: Project, { branch, version }: Situation): VersionId | null {
  const { tree } = project;
  const heads = tree.heads(branch);
  if (heads.length === 0 && tree.isBranch(branch)) {
    const hint =
      'run `past branch` to see the open ones, and `past update -r BRANCH` to move to one';
    throw new PastError('act', 'closed-branch', `the branch ${branch} is closed`, hint);
  }
  if (version && heads.includes(version)) return version;
  const ahead = heads.filter((head) => !version || tree.isAncestor(version, head));
  const choices = ahead.length > 0 ? ahead : heads;
  if (choices.length > 1 && !areTwins(project, choices))
    throw forkError(project, branch, 'past update -r ');
  return choices[0] ?? version;
}
