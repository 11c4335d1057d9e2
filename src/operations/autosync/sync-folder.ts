import type { SnapshotId, VersionId } from '../../core/ids.ts';
import { areTwins, describeFork, nameOf, namesOf } from '../../session/names.ts';
import { inWorkdir, type Session, type Working } from '../../session/session.ts';
import { errorCode, PastError } from '../../system/past-error.ts';
import { list } from '../../system/phrases.ts';
import { readBisect } from '../../workdir/bisect-file.ts';
import { changedMeanwhile } from '../../workdir/read-file.ts';
import { workingFiles } from '../../workdir/working-files.ts';
import { mustNotBeReplaying } from '../drafts/make-draft.ts';
import { describeChanges, mustHaveNoConflicts, mustNotBeMerging } from '../working/changes.ts';
import { commit, previewCommit } from '../working/commit.ts';
import { AUTOSYNC, bringIn, targetOf } from './bring-in.ts';
import type { Hold } from './folders.ts';
import { describeEdits, mustHaveGainedNoSecret, takeEdits } from './take-edits.ts';

export interface Turn {
  /** As in the folder's note. */
  reached: VersionId | null;
  /** Is told what `describeEdits` gives, and says whether to act on those edits now. */
  hasSettled(edits: string): boolean;
  log(line: string): void;
}

/**
 * One turn of autosync: take the edits, bring in the others' work, and commit. It throws if the
 * folder is held up, and gives the reason if only a part is. Undefined means that it waits for edits
 * to settle. The caller keeps other commands out of the working directory meanwhile.
 */
export async function syncFolder(session: Session, turn: Turn): Promise<Hold | null | undefined> {
  const found = await inWorkdir(session, async (working) => {
    mustBeFree(working, turn.reached);
    const files = await workingFiles(working.workdir);
    const edits = await describeEdits(working, files);
    if (!turn.hasSettled(edits)) return undefined;
    const { tracked, secrets } =
      edits === '' ? { tracked: files.current, secrets: null } : await takeEdits(working, files);
    const isBehind = targetOf(working) !== null;
    const isIdle = !isBehind && messageFor(working, tracked) === null;
    return { tracked, isBehind, isIdle, hold: secrets ?? forkLeftAlone(working) };
  });
  if (!found || found.isIdle) return found?.hold;

  if (found.isBehind) {
    // Whatever would stop the commit, such as leftover markers, stops the files from changing too.
    await previewCommit(session, { paths: [] }).catch((error: unknown) => {
      if (errorCode(error) !== 'nothing-to-commit') throw error;
    });
    await inWorkdir(session, async (working) => {
      const files = await workingFiles(working.workdir);
      // A file that is being saved at this moment may be only half there.
      if (files.current !== found.tracked || files.missing.size > 0)
        throw changedMeanwhile('a file');
      const target = targetOf(working);
      for (const line of target ? await bringIn(working, files, target) : []) turn.log(line);
    });
  }
  const message = await inWorkdir(session, async (working) => {
    const { current } = await workingFiles(working.workdir);
    mustHaveGainedNoSecret(working.workdir, current);
    return messageFor(working, current);
  });
  if (message !== null) {
    try {
      const { version } = await commit(session, message, { paths: [] });
      turn.log(`committed ${version.name}: ${message}`);
    } catch (error) {
      // Another commit came first, and the next turn brings it in.
      if (errorCode(error) !== 'out-of-date') throw error;
    }
  }
  return found.hold;
}

/** Throws while the user is in the middle of something. */
function mustBeFree({ project, workdir }: Working, reached: VersionId | null): void {
  const { now, state } = workdir;
  const { version } = now;
  const { tree } = project;
  mustHaveNoConflicts(now);
  mustNotBeReplaying(now);
  if (state.merge?.command !== AUTOSYNC) mustNotBeMerging(now, 'cannot sync');
  if (now.pins.length > 0)
    throw new PastError('act', 'pinned', 'some files are pinned', 'run `past update -A`');
  if (readBisect(workdir))
    throw new PastError(
      'act',
      'bisect-in-progress',
      'a bisect is under way',
      'run `past bisect reset`',
    );
  if (!version) return;
  if (project.isDraft(version))
    throw new PastError('act', 'has-drafts', 'there are drafts here', 'run `past publish`');
  const wentBack = reached && tree.has(reached) && !tree.isAncestor(reached, version);
  if (wentBack && !tree.heads(now.branch).includes(version)) {
    const message = `this folder was moved to ${nameOf(project, version)}, which is not the newest version`;
    throw new PastError('act', 'out-of-date', message, 'run `past update`');
  }
}

function forkLeftAlone({ project, workdir }: Working): Hold | null {
  const { branch } = workdir.now;
  if (!workdir.state.subdirectory || areTwins(project, project.tree.heads(branch))) return null;
  const [message] = describeFork(project, branch) ?? [];
  return message ? { message, hint: 'merge it in a checkout of the whole project' } : null;
}

/** Null if there is nothing to commit. */
function messageFor(working: Working, current: SnapshotId): string | null {
  const { project, workdir } = working;
  const { merging } = workdir.now;
  if (merging.length > 0) return `Autosync: merge ${namesOf(project, merging)}`;
  const changes = describeChanges(workdir.directories, workdir.baseline(), current);
  if (changes.length > 0)
    return `Autosync: ${list(
      changes.map(({ path }) => path),
      3,
    )}`;
  return isToJoinTwins(working) ? 'Autosync: join versions with the same files' : null;
}

/** If every computer joined heads with the same files, each round would leave as many. So one does. */
function isToJoinTwins({ session, project, workdir }: Working): boolean {
  const heads = project.tree.heads(workdir.now.branch).toSorted();
  if (!heads[0] || !areTwins(project, heads)) return false;
  return project.tree.node(heads[0]).claims[0].member === session.home.identity.key;
}
