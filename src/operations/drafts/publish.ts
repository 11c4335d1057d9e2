import { computeDeltas } from '../../core/deltas.ts';
import type { VersionId } from '../../core/ids.ts';
import { checkLabel } from '../../session/labels.ts';
import { checkLocks } from '../../session/locks.ts';
import { describeFork, refOf } from '../../session/names.ts';
import { catchUp } from '../../session/reach-hosts.ts';
import { inWorkdir, type Session, type Working } from '../../session/session.ts';
import { mustBeWriter } from '../../session/standing.ts';
import { writeRecord } from '../../session/write-record.ts';
import { errorCode, PastError } from '../../system/past-error.ts';
import {
  describeChanges,
  describeConflicts,
  mustHaveNoConflicts,
  mustNotBeMerging,
} from '../working/changes.ts';
import { headToFollow } from '../working/choose-target.ts';
import { addContents, mustBeAtHead } from '../working/commit-version.ts';
import type { Moved } from '../working/merge-in.ts';
import { workingFiles } from '../../workdir/working-files.ts';
import { draftOf, moveInPlace } from './make-draft.ts';
import { carryDrafts, continueReplay, describeReplay } from './replay.ts';
import { squashed } from './rewrite.ts';

/** How often others may get ahead between the replay and the lock. */
const ATTEMPTS = 20;

export interface PublishOptions {
  squash?: boolean;
  /** For the squashed version. */
  message?: string;
  /** A new branch to start with them. */
  branch?: string;
  /** Overrides other members' file locks. */
  force?: boolean;
}

/** Replays the drafts on the branch's head, and commits them all in one record. */
export function publish(session: Session, options: PublishOptions) {
  return inWorkdir(session, async (working) => {
    const { project, workdir } = working;
    const { drafts, directories } = workdir;
    const { replay, version } = workdir.now;
    const branch = options.branch ?? workdir.now.branch;
    checkLabel('branch', branch);
    mustBeWriter(project);
    if (!replay && !drafts.has(version)) {
      const hint = 'a plain commit publishes itself, and `past sync` sends any that are waiting';
      throw new PastError('act', 'no-drafts', 'there are no drafts to publish here', hint);
    }
    if (!replay) mustHaveNoConflicts(workdir.now);
    mustNotBeMerging(workdir.now, 'cannot publish');
    const before = (await workingFiles(workdir)).current;
    let moved: Moved | undefined;
    const report = (ids: VersionId[], published: boolean) => ({
      versions: ids.map((id) => refOf(project, id)),
      branch,
      published,
      changes: moved ? describeChanges(directories, before, workdir.now.tracked) : [],
      ...describeConflicts(workdir.now.conflicts),
      stopped: describeReplay(working),
    });

    if (replay) moved = await continueReplay(working, { ...replay, command: 'publish' });
    await catchUp(session, project);
    for (let attempt = 1; ; attempt++) {
      if (workdir.now.replay) return report([], false);
      moved = (await bringToHead(working, branch, options)) ?? moved;
      const ids = workdir.now.replay ? [] : drafts.upTo(workdir.now.version);
      if (ids.length === 0) return report([], false);
      try {
        const published = await commitDrafts(working, ids, branch, options);
        // What the undo list leads back to is published now, or was left out on purpose.
        await workdir.save({
          ...workdir.state,
          now: { ...workdir.now, branch },
          undo: [],
          redo: [],
        });
        const fork = describeFork(project, branch);
        if (fork) session.reporter.warn(...fork);
        return report(ids, published);
      } catch (error) {
        const mayRetry = errorCode(error) === 'out-of-date' && workdir.now.conflicts.length === 0;
        if (!mayRetry || attempt === ATTEMPTS) throw error;
      }
    }
  });
}

/** Undefined if no file had to change. */
async function bringToHead(working: Working, branch: string, options: PublishOptions) {
  const { project, workdir, session } = working;
  const { drafts, now } = workdir;
  const [first, ...rest] = drafts.upTo(now.version);
  if (!first) return undefined;
  const queue = options.squash
    ? [await squashed(working, [first, ...rest], options.message)]
    : [first, ...rest];
  const base = drafts.baseOf(now.version);
  const merged = queue.flatMap((id) => draftOf(workdir, id).supersedes);
  const isNewBranch = branch !== now.branch;
  const head = isNewBranch ? base : headToFollow(project, { ...now, version: base });
  const isOwn = (id: VersionId) => draftOf(workdir, id).author === session.home.identity.key;
  if ((head !== base && !(head && merged.includes(head))) || !queue.every(isOwn)) {
    mustHaveNoConflicts(now);
    return carryDrafts(working, 'publish', head, queue);
  }
  const version = queue.at(-1) ?? null;
  if (version !== now.version) await moveInPlace(workdir, 'squash', { ...now, version });
  return undefined;
}

/** Each becomes a version with the id that it had, so the working directory is at the last one throughout. */
function commitDrafts(
  working: Working,
  ids: VersionId[],
  branch: string,
  { force }: PublishOptions,
) {
  const { session, project, workdir } = working;
  const { directories, drafts, contents } = workdir;
  const { key } = session.home.identity;
  const steps = ids.map((id) => {
    const version = draftOf(workdir, id);
    return { id, version, from: drafts.snapshotOf(version.parent), to: version.snapshot };
  });
  const [base, first] = [drafts.baseOf(workdir.now.version), project.tree.nextNumber(key)];
  return writeRecord(session, project, {
    // No part of a draft may be sent while it could yet be changed or given up.
    waitsForLock: true,
    async check() {
      mustBeAtHead(
        working,
        branch,
        steps.flatMap(({ version }) => version.supersedes),
        base,
      );
      if (project.tree.nextNumber(key) !== first) {
        const message = 'another working directory on this computer has just committed';
        throw new PastError('act', 'out-of-date', message, 'run `past publish` again');
      }
      for (const { version, from, to } of force ? [] : steps) {
        await checkLocks(project, key, directories, { from, to, supersedes: version.supersedes });
      }
    },
    async fill(record) {
      for (const [at, { id, version, from, to }] of steps.entries()) {
        await addContents(working, record, from, to, { content: (item) => contents.stream(item) });
        await record.addDeltas(computeDeltas(directories, from, to));
        await record.addEntry({ type: 'version', number: first + at, version });
        await record.addEntry({ type: 'place', branch, version: id });
      }
    },
    entries: () => [],
  });
}
