// Listing, squashing, uncommitting and dropping drafts. None of it touches a file.

import type { VersionId } from '../../core/ids.ts';
import { revisionIn, workingVersion } from '../../session/locate-file.ts';
import { nameOf, refOf } from '../../session/names.ts';
import { inWorkdir, type Session, type Working } from '../../session/session.ts';
import { PastError } from '../../system/past-error.ts';
import { mustHaveNoConflicts, mustNotBeMerging } from '../working/changes.ts';
import { tidyMessage } from '../working/commit-version.ts';
import {
  describeDraft,
  draftOf,
  makeDraft,
  moveInPlace,
  mustNotBeReplaying,
} from './make-draft.ts';

/** Newest first: those under the working files, and those that an update to elsewhere left behind. */
export function draftsIn({ project, workdir }: Working) {
  const { drafts, now } = workdir;
  const describe = (tip: VersionId | null) =>
    drafts
      .upTo(tip)
      .reverse()
      .map((id) => describeDraft(workdir, id));
  const base = drafts.baseOf(now.version);
  return {
    drafts: describe(now.version),
    base: base && refOf(project, base),
    parked: (now.parked ?? []).flatMap(({ branch, tip }) =>
      drafts.has(tip) ? { branch, drafts: describe(tip) } : [],
    ),
  };
}

export function listDrafts(session: Session) {
  return inWorkdir(session, draftsIn);
}

/** The drafts from `revision` up to the working version, or by default `usual` of them. */
export async function chosenDrafts(
  working: Working,
  deed: string,
  revision: string | undefined,
  usual: 'newest' | 'all',
): Promise<[VersionId, ...VersionId[]]> {
  const { project, workdir } = working;
  mustNotBeReplaying(workdir.now);
  const stack = workdir.drafts.upTo(workdir.now.version);
  const named = revision === undefined ? undefined : (await revisionIn(working, revision)).id;
  const id = named ?? stack.at(usual === 'all' ? 0 : -1) ?? workingVersion(working);
  if (stack.includes(id)) return [id, ...stack.slice(stack.indexOf(id) + 1)];
  const name = nameOf(project, id);
  if (workdir.drafts.has(id)) {
    const message = `the draft ${name} is not under the working version`;
    throw new PastError('usage', 'not-a-draft', message, `run \`past update -r ${name}\` first`);
  }
  const hint = `commit the correction, or run \`past backout ${name}\`; next time, \`past commit --draft\` keeps a version to yourself`;
  throw new PastError(
    'usage',
    'not-a-draft',
    `cannot ${deed} ${name}: it is no draft, and a commit is permanent`,
    hint,
  );
}

/** One draft in place of a run of them. It is not yet the working version. */
export function squashed(working: Working, ids: [VersionId, ...VersionId[]], message?: string) {
  const { workdir } = working;
  const versions = ids.map((id) => draftOf(workdir, id));
  return makeDraft(working, {
    ...draftOf(workdir, ids.at(-1) ?? ids[0]),
    parent: workdir.drafts.parentOf(ids[0]),
    supersedes: [...new Set(versions.flatMap(({ supersedes }) => supersedes))],
    message: tidyMessage(message ?? [...new Set(versions.map((one) => one.message))].join('\n\n')),
  });
}

export function squash(session: Session, options: { revision?: string; message?: string }) {
  return inWorkdir(session, async (working) => {
    const { workdir } = working;
    const ids = await chosenDrafts(working, 'squash', options.revision, 'all');
    mustNotBeMerging(workdir.now, 'cannot squash');
    if (ids.length === 1 && options.message === undefined) {
      const hint = 'to change its message, run `past commit --amend`';
      throw new PastError('act', 'no-drafts', 'there is only one draft to squash', hint);
    }
    const version = await squashed(working, ids, options.message);
    await moveInPlace(workdir, 'squash', { ...workdir.now, version });
    return { version: refOf(working.project, version), squashed: ids.length };
  });
}

/** Turns drafts back into uncommitted changes. */
export function uncommit(session: Session, options: { revision?: string }) {
  return inWorkdir(session, async (working) => {
    const { project, workdir } = working;
    const { now, drafts } = workdir;
    const ids = await chosenDrafts(working, 'uncommit', options.revision, 'newest');
    mustHaveNoConflicts(now);
    mustNotBeMerging(now, 'cannot uncommit');
    const uncommitted = ids.toReversed().map((id) => describeDraft(workdir, id));
    const version = drafts.parentOf(ids[0]);
    const merging = [...new Set(ids.flatMap((id) => draftOf(workdir, id).supersedes))];
    await moveInPlace(workdir, 'uncommit', { ...now, version, merging });
    return { uncommitted, version: version && refOf(project, version) };
  });
}

/** Forgets drafts that were left behind. */
export function dropParked(session: Session, revision: string) {
  return inWorkdir(session, async (working) => {
    const { project, workdir } = working;
    const { id } = await revisionIn(working, revision);
    const { parked = [] } = workdir.now;
    if (!parked.some(({ tip }) => tip === id)) {
      const hint =
        '`past drafts` lists those; for the ones here, run `past uncommit` and then `past revert --all`';
      const message = `${nameOf(project, id)} is not the newest of some drafts that were left behind`;
      throw new PastError('usage', 'not-a-draft', message, hint);
    }
    await moveInPlace(workdir, 'drop', {
      ...workdir.now,
      parked: parked.filter(({ tip }) => tip !== id),
    });
    return draftsIn(working);
  });
}
