import { rmSync } from 'node:fs';
import type { SnapshotId } from '../../core/ids.ts';
import { PastError } from '../../system/past-error.ts';
import { withinAny } from '../../core/paths.ts';
import { list } from '../../system/phrases.ts';
import { shownPath } from '../../system/shown-path.ts';
import { SnapshotEditor } from '../../core/snapshot-editor.ts';
import { takeChanges } from '../../core/take-changes.ts';
import { Shelf } from '../../workdir/shelf.ts';
import type { Undoable } from '../../workdir/state-file.ts';
import { coveredBy, readWithheld, tidyWithheld } from '../../workdir/withheld.ts';
import { workingFiles } from '../../workdir/working-files.ts';
import { describeChanges, mustHaveNoConflicts, mustNotBeMerging } from './changes.ts';
import {
  commitVersion,
  mustHaveNoDrafts,
  tidyMessage,
  twinsOf,
  wholeSnapshot,
} from './commit-version.ts';
import { withholdMoved, withRenames } from './follow-moves.ts';
import { checkLabel } from '../../session/labels.ts';
import { mustHaveNoMarkers } from './merge-in.ts';
import { namesOf, refOf } from '../../session/names.ts';
import { mustBeWriter } from '../../session/standing.ts';
import { withDrafts } from '../../session/with-drafts.ts';
import { draftOf, makeDraft, moveInPlace, mustNotBeReplaying } from '../drafts/make-draft.ts';
import { chosenDrafts } from '../drafts/rewrite.ts';
import { type Choice, listPieces, withChoices } from './choose-hunks.ts';
import { suggestedMessage } from './cherry-pick.ts';
import { unpinned } from './pins.ts';
import { inWorkdir, type Session, type Working } from '../../session/session.ts';
import { findUntracked, track, warnOfWithheld } from './track.ts';
import { knownPath, presentPath } from '../../session/user-paths.ts';

/** Holds what was written in the editor until a commit succeeds. */
const MESSAGE_FILE = 'COMMIT_MESSAGE';

export interface CommitOptions {
  paths: string[];
  /** Also adds new files and removes missing ones. */
  all?: boolean;
  branch?: string;
  allowSecrets?: boolean;
  /** Overrides other members' file locks, and leftover conflict markers. */
  force?: boolean;
  /** Keeps it in this working directory until it is published. */
  draft?: boolean;
  /** Replaces the newest draft. */
  amend?: boolean;
  /** Takes only these of the changes. */
  choices?: Choice[];
}

/** Makes a version of the working files, as a child of the working version. */
export function commit(session: Session, message: string, options: CommitOptions) {
  return inWorkdir(session, async (working) => {
    const { workdir } = working;
    const { now, state, contents } = workdir;
    const gathered = await gather(working, options);
    const { tracked, snapshot, changes, branch } = gathered;
    const after = {
      ...now,
      branch,
      tracked,
      merging: [],
      marked: gathered.isPartial ? now.marked : [],
    };
    if (options.draft || options.amend) {
      const version = await draftFrom(working, snapshot, message, options);
      await moveInPlace(workdir, options.amend ? 'amend' : 'draft', { ...after, version });
      rmSync(workdir.metaFile(MESSAGE_FILE), { force: true });
      const ref = refOf(withDrafts(working.project, workdir), version);
      return { version: ref, branch, published: false, draft: true, changes };
    }
    // A revert or a removal can still be undone after the commit. An update or a merge cannot.
    const lasts = ({ step: { before, after } }: Undoable) =>
      [before, after].every((one) => one.version === now.version && one.merging.length === 0);
    const firstToGo = state.undo.findIndex((entry) => !lasts(entry));
    const undo = firstToGo < 0 ? state.undo : state.undo.slice(0, firstToGo);

    const result = await commitVersion(working, {
      snapshot,
      message,
      branch,
      supersedes: now.merging,
      force: options.force ?? false,
      content: (item) => contents.stream(item),
      stateAfter: (version) => ({
        ...state,
        now: { ...after, version },
        merge: null,
        undo,
        redo: [],
      }),
    });
    rmSync(workdir.metaFile(MESSAGE_FILE), { force: true });
    // The commit stands whatever happens here, and the next one tidies up again.
    await tidy(working).catch(() => {});
    return { ...result, draft: false, changes };
  });
}

function draftFrom(working: Working, part: SnapshotId, message: string, { amend }: CommitOptions) {
  const { workdir } = working;
  const { version, merging, branch } = workdir.now;
  const replaced = amend && version ? draftOf(workdir, version) : undefined;
  return makeDraft(working, {
    parent: replaced ? replaced.parent : version,
    supersedes: [...new Set([...(replaced?.supersedes ?? twinsOf(working, branch)), ...merging])],
    snapshot: wholeSnapshot(working, part),
    message: tidyMessage(message),
  });
}

/** Lets go of withheld paths and reverted edits that need no keeping any more. */
async function tidy({ workdir }: Working): Promise<void> {
  await tidyWithheld(workdir);
  new Shelf(workdir, 'reverted').list();
}

/** What a commit would hold. It throws as the commit would, short of asking the hosts. */
export function previewCommit(session: Session, options: CommitOptions & { pieces?: boolean }) {
  return inWorkdir(session, async (working) => {
    const { project, workdir } = working;
    const { changes, branch, taken } = await gather(working, options);
    const { merging, version } = workdir.now;
    const merge = merging.length > 0 && `Merge ${namesOf(project, merging)}`;
    const amended = options.amend && version && draftOf(workdir, version).message;
    return {
      changes,
      branch,
      suggestion: amended || merge || suggestedMessage(workdir),
      messageFile: workdir.metaFile(MESSAGE_FILE),
      pieces: options.pieces ? listPieces(workdir, workdir.baseline(), taken) : [],
    };
  });
}

async function gather(working: Working, options: CommitOptions) {
  const { workdir } = working;
  const { directories, now } = workdir;
  const branch = options.branch ?? now.branch;
  checkLabel('branch', branch);
  mustNotBeReplaying(now);
  mustHaveNoConflicts(now);
  if (options.amend) await chosenDrafts(working, 'amend', undefined, 'newest');
  else if (!options.draft) mustHaveNoDrafts(workdir);
  if (options.draft) mustBeWriter(working.project);
  if (options.draft || options.amend) mustBeOwnOrNew(working, branch);
  const isPartial = options.paths.length > 0 || options.choices !== undefined;
  if (isPartial) mustNotBeMerging(now, 'cannot commit only some paths');

  const baseline = workdir.baseline();
  const files = await workingFiles(workdir);
  const find = options.all ? presentPath : knownPath;
  const paths = options.paths.map((typed) => find(working, typed, [files.current, baseline]));
  const chosen = withinAny(paths);
  for (const [path, problem] of files.unreadable) if (chosen(path)) throw problem;
  const missing = [...files.missing.keys()].filter(chosen);

  let tracked = files.current;
  if (options.all) {
    const editor = new SnapshotEditor(directories, tracked);
    for (const path of missing) editor.remove(path);
    await withholdMoved(working, files);
    const tracking = { paths, allowSecrets: options.allowSecrets, commits: true };
    const { snapshot, withheld } = await track(working, workdir.folder, editor.finish(), tracking);
    warnOfWithheld(working, withheld);
    tracked = await withRenames(workdir, files, snapshot);
  }

  const named = paths.length > 0 ? takeChanges(directories, baseline, tracked, chosen) : tracked;
  const taken = options.choices ? withChoices(workdir, baseline, named, options.choices) : named;
  const changes = describeChanges(directories, baseline, taken);
  const hasOtherPoint = options.amend || now.merging.length + twinsOf(working, branch).length > 0;
  if (taken === baseline && !hasOtherPoint) {
    throw await nothingToCommit(working, tracked, missing, paths);
  }
  if (!options.force) {
    const hint =
      'edit out the <<<<<<< and >>>>>>> sections, or commit with --force if they belong there';
    mustHaveNoMarkers(workdir, taken, hint);
  }
  if (!options.all && missing.length > 0) {
    const hint =
      'use `past remove` or `past commit -A` to remove files, or `past revert` to get them back';
    working.session.reporter.warn(
      `missing from the disk, and kept in the project: ${list(missing.map(shownPath))}`,
      hint,
    );
  }
  return { tracked, taken, snapshot: unpinned(working, taken), changes, branch, isPartial };
}

/** Publishing would otherwise carry the draft onto a branch that it was never made on. */
function mustBeOwnOrNew({ project, workdir }: Working, branch: string): void {
  if (branch === workdir.now.branch || project.tree.heads(branch).length === 0) return;
  const hint = `choose another name, or move there with \`past update -r ${branch}\``;
  throw new PastError('act', 'branch-exists', `the branch ${branch} already exists`, hint);
}

async function nothingToCommit(
  working: Working,
  tracked: SnapshotId,
  missing: string[],
  paths: string[],
) {
  const { workdir } = working;
  const search = { paths, withheld: coveredBy(readWithheld(workdir)) };
  const untracked = (await findUntracked(working, workdir.folder, tracked, search)).paths;
  const hint =
    untracked.length > 0
      ? `${list(untracked.map(shownPath), 3)} ${untracked.length === 1 ? 'is' : 'are'} untracked: use \`past add\`, or commit with -A`
      : missing.length > 0
        ? `${list(missing.map(shownPath), 3)} ${missing.length === 1 ? 'is' : 'are'} missing: use \`past remove\`, or commit with -A`
        : 'change some files first; `past status` shows what has changed';
  return new PastError('act', 'nothing-to-commit', 'nothing to commit', hint);
}
