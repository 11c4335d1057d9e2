import { commonAncestors } from '../../core/ancestry.ts';
import { compute } from '../../system/checkpoint.ts';
import { comparePaths } from '../../core/compare-paths.ts';
import type { SnapshotId, VersionId } from '../../core/ids.ts';
import { mergeBase } from '../../core/merge/merge-base.ts';
import { PastError } from '../../system/past-error.ts';
import { isWithin } from '../../core/paths.ts';
import { mustNotBeReplaying } from '../drafts/make-draft.ts';
import { mustHaveNoConflicts } from './changes.ts';
import { filesToMergeInto } from './follow-moves.ts';
import { catchUp } from '../../session/reach-hosts.ts';
import { prefixIn, revisionIn, workingVersion } from '../../session/locate-file.ts';
import { mergedSituation, moveAndReport } from './merge-in.ts';
import { headsOf, nameOf, namesOf, refOf } from '../../session/names.ts';
import { inWorkdir, type Session, type Working } from '../../session/session.ts';
import { takenBack } from './take-back.ts';

/** Merges another version into the working files. The next commit supersedes it (thesis 2.3). */
export function merge(session: Session, options: { revision?: string }) {
  return inWorkdir(session, async (working) => {
    const { project, workdir } = working;
    const { directories, contents, now, state } = workdir;
    await catchUp(session, project);
    mustNotBeReplaying(now);
    mustHaveNoConflicts(now);
    if (now.pins.length > 0) {
      throw new PastError(
        'act',
        'pinned',
        'cannot merge while files are pinned',
        'run `past update -A` first',
      );
    }

    const own = workingVersion(working);
    const mine = [own, ...now.merging];
    const other =
      options.revision === undefined
        ? otherHead(working, mine)
        : (await revisionIn(working, options.revision)).id;
    if (workdir.drafts.has(other)) {
      const name = nameOf(project, other);
      const hint = `to copy its changes, run \`past cherry-pick ${name}\``;
      throw new PastError('act', 'is-a-draft', `${name} is a draft, which cannot be merged`, hint);
    }
    mustBeAside(working, mine, other);

    const [base, theirs] = [
      await compute(() => mergeBase(project.tree, directories, contents, mine, [other])),
      project.snapshotOf(other),
    ];
    mustFitSubdirectory(working, base, theirs);
    const files = await filesToMergeInto(working);
    const labels = { mine: nameOf(project, own), theirs: nameOf(project, other) };
    const merging = [...now.merging.filter((id) => !project.tree.isAncestor(id, other)), other];
    const { tree } = project;
    const origins = { tree, base: commonAncestors(tree, mine, [other]), theirs: other };
    const to = {
      ...(await compute(() =>
        mergedSituation(workdir, files, labels, workdir.part(base), workdir.part(theirs), origins),
      )),
      merging,
    };
    const before = state.merge?.before ?? { ...now, tracked: files.current };
    const moved = await moveAndReport(workdir, files, {
      command: 'merge',
      to,
      merge: { command: 'merge', before, after: to },
    });
    return { merged: refOf(project, other), ...moved };
  });
}

/** Drops the uncommitted merges. Edits made before them, or to other files since, are kept. */
export function abortMerge(session: Session) {
  return inWorkdir(session, async (working) => {
    const { workdir } = working;
    const step = workdir.state.merge;
    if (!step) {
      const hint = 'to take back an update, run `past undo`';
      throw new PastError('act', 'no-merge', 'there is no uncommitted merge to abort', hint);
    }
    const files = await filesToMergeInto(working);
    const to = { ...step.before, tracked: takenBack(workdir, files, step).tracked };
    return moveAndReport(workdir, files, { command: 'merge --abort', to, merge: null });
  });
}

function otherHead({ project, workdir }: Working, mine: VersionId[]): VersionId {
  const { tree } = project;
  const { branch } = workdir.now;
  const heads = tree.heads(branch).filter((head) => !mine.some((id) => tree.isAncestor(head, id)));
  const own = workdir.drafts.baseOf(workdir.now.version);
  if (own && heads.some((head) => tree.isAncestor(own, head))) throw behind(project, heads);
  const [other] = heads;
  if (!other) {
    const hint =
      mine.length > 1
        ? 'run `past commit` to finish the merge'
        : 'to merge another branch, run `past merge BRANCH`';
    throw new PastError('act', 'nothing-to-merge', `${branch} has no other head to merge`, hint);
  }
  if (heads.length === 1) return other;
  throw new PastError(
    'act',
    'several-heads',
    `${branch} has more than one other head: ${namesOf(project, heads)}`,
    `merge them one at a time, starting with \`past merge ${nameOf(project, other)}\``,
    { heads: headsOf(project, branch) },
  );
}

function behind(project: Working['project'], heads: VersionId[]): PastError {
  const message = `the working version is behind ${namesOf(project, heads)}`;
  return new PastError('act', 'out-of-date', message, 'run `past update` first');
}

function mustBeAside({ project, workdir }: Working, mine: VersionId[], other: VersionId): void {
  const { tree } = project;
  if (mine.some((id) => tree.isAncestor(other, id))) {
    const message = `${nameOf(project, other)} is already part of this working directory's history`;
    throw new PastError(
      'act',
      'nothing-to-merge',
      message,
      'run `past log --all --graph` to see what is not',
    );
  }
  const own = workdir.drafts.baseOf(workdir.now.version);
  const onThisBranch = tree.heads(workdir.now.branch).some((head) => tree.isAncestor(other, head));
  if (own && onThisBranch && tree.isAncestor(own, other)) throw behind(project, [other]);
}

/** A commit from a subdirectory cannot carry changes outside it, and must not supersede them unseen. */
function mustFitSubdirectory(working: Working, base: SnapshotId, theirs: SnapshotId): void {
  const { directories, state } = working.workdir;
  if (!state.subdirectory) return;
  const prefix = prefixIn(working, base);
  for (const { path } of comparePaths(directories, base, theirs)) {
    if (path !== prefix && isWithin(path, prefix)) continue;
    const message = `the other side changed ${path}, which is outside the part that is checked out here`;
    throw new PastError(
      'act',
      'outside-subdirectory',
      message,
      'do this merge in a checkout of the whole project',
    );
  }
}
