import { rmSync } from 'node:fs';
import type { SnapshotId } from '../../core/ids.ts';
import { PastError } from '../../system/past-error.ts';
import { withinAny } from '../../core/paths.ts';
import { list } from '../../system/phrases.ts';
import { shownPath } from '../../system/shown-path.ts';
import { SnapshotEditor } from '../../core/snapshot-editor.ts';
import { takeChanges } from '../../core/take-changes.ts';
import { revertedEdits } from '../../workdir/reverted-edits.ts';
import type { Undoable } from '../../workdir/state-file.ts';
import { coveredBy, readWithheld, tidyWithheld } from '../../workdir/withheld.ts';
import { workingFiles } from '../../workdir/working-files.ts';
import { describeChanges, mustHaveNoConflicts, mustNotBeMerging } from './changes.ts';
import { commitVersion, twinsOf } from './commit-version.ts';
import { withholdMoved, withRenames } from './follow-moves.ts';
import { checkLabel } from '../../session/labels.ts';
import { withMarkers } from './merge-in.ts';
import { namesOf } from '../../session/names.ts';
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
}

/** Makes a version of the working files, as a child of the working version. */
export function commit(session: Session, message: string, options: CommitOptions) {
  return inWorkdir(session, async (working) => {
    const { workdir } = working;
    const { now, state, contents } = workdir;
    const { tracked, snapshot, changes, branch } = await gather(working, options);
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
        now: {
          ...now,
          version,
          branch,
          tracked,
          merging: [],
          marked: options.paths.length > 0 ? now.marked : [],
        },
        merge: null,
        undo,
        redo: [],
      }),
    });
    rmSync(workdir.metaFile(MESSAGE_FILE), { force: true });
    // The commit stands whatever happens here, and the next one tidies up again.
    await tidy(working).catch(() => {});
    return { ...result, changes };
  });
}

/** Lets go of withheld paths and reverted edits that need no keeping any more. */
async function tidy({ workdir }: Working): Promise<void> {
  await tidyWithheld(workdir);
  revertedEdits(workdir);
}

/** What a commit would hold, for the editor to show. It throws as the commit would. */
export function previewCommit(session: Session, options: CommitOptions) {
  return inWorkdir(session, async (working) => {
    const { project, workdir } = working;
    const { changes, branch } = await gather(working, options);
    const { merging } = workdir.now;
    const suggestion = merging.length > 0 ? `Merge ${namesOf(project, merging)}` : '';
    return { changes, branch, suggestion, messageFile: workdir.metaFile(MESSAGE_FILE) };
  });
}

async function gather(working: Working, options: CommitOptions) {
  const { workdir } = working;
  const { directories, now } = workdir;
  const branch = options.branch ?? now.branch;
  checkLabel('branch', branch);
  mustHaveNoConflicts(now);
  if (options.paths.length > 0) mustNotBeMerging(now, 'cannot commit only some paths');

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

  const taken = paths.length > 0 ? takeChanges(directories, baseline, tracked, chosen) : tracked;
  const changes = describeChanges(directories, baseline, taken);
  if (taken === baseline && now.merging.length === 0 && twinsOf(working, branch).length === 0) {
    throw await nothingToCommit(working, tracked, missing, paths);
  }
  if (!options.force) mustHaveNoMarkers(working, taken);
  if (!options.all && missing.length > 0) {
    const hint =
      'use `past remove` or `past commit -A` to remove files, or `past revert` to get them back';
    working.session.reporter.warn(
      `missing from the disk, and kept in the project: ${list(missing.map(shownPath))}`,
      hint,
    );
  }
  return { tracked, snapshot: unpinned(working, taken), changes, branch };
}

function mustHaveNoMarkers({ workdir }: Working, snapshot: SnapshotId): void {
  const paths = withMarkers(workdir, snapshot);
  if (paths.length === 0) return;
  const message = `conflict markers are still in ${list(paths.map(shownPath))}`;
  const hint =
    'edit out the <<<<<<< and >>>>>>> sections, or commit with --force if they belong there';
  throw new PastError('act', 'conflict-markers', message, hint, { paths });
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
