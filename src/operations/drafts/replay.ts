// Carries drafts onto another version, one after the other, as a rebase does. At a conflict it stops,
// with that draft in the files, and the rest waits in the state along with any uncommitted edits.

import type { SnapshotId, VersionId } from '../../core/ids.ts';
import { nameOf } from '../../session/names.ts';
import type { Working } from '../../session/session.ts';
import { compute } from '../../system/checkpoint.ts';
import { PastError } from '../../system/past-error.ts';
import type { Scan } from '../../workdir/scan.ts';
import type { Replay, Situation } from '../../workdir/state-file.ts';
import { mustHaveNoConflicts, mustNotBeMerging } from '../working/changes.ts';
import { wholeSnapshot } from '../working/commit-version.ts';
import { filesToMergeInto } from '../working/follow-moves.ts';
import {
  mergedSituation,
  moveAndReport,
  type Moved,
  mustHaveNoMarkers,
} from '../working/merge-in.ts';
import { mustHaveSubdirectory } from '../working/move-to-version.ts';
import { draftOf, howToGoOn, makeDraft, partOf } from './make-draft.ts';
import { firstLine } from '../../system/phrases.ts';

/** Merges what `mine` changed from the version `from` with the version `onto`. */
function mergedOnto(
  working: Working,
  files: Scan,
  change: { from: VersionId | null; mine: SnapshotId },
  onto: VersionId | null,
) {
  const { project, workdir } = working;
  const { drafts } = workdir;
  const labels = { mine: 'local', theirs: onto ? nameOf(project, onto) : 'the empty version' };
  const origins = {
    tree: project.tree,
    base: [drafts.baseOf(change.from)],
    theirs: drafts.baseOf(onto),
  };
  const [base, theirs] = [partOf(workdir, change.from), partOf(workdir, onto)];
  return compute(() =>
    mergedSituation(workdir, { ...files, current: change.mine }, labels, base, theirs, origins),
  );
}

/** The draft as a child of `onto`, with these files. It is left out if it then changes nothing. */
async function remade(working: Working, id: VersionId, onto: VersionId | null, part: SnapshotId) {
  const { project, workdir, session } = working;
  const draft = draftOf(workdir, id);
  const supersedes = draft.supersedes.filter((one) => !onto || !project.tree.isAncestor(one, onto));
  const snapshot = wholeSnapshot(working, part, onto);
  if (snapshot !== workdir.drafts.snapshotOf(onto) || supersedes.length > 0) {
    return makeDraft(working, { ...draft, parent: onto, supersedes, snapshot });
  }
  session.reporter.warn(
    `the draft '${firstLine(draft.message)}' changes nothing any more, so it is left out`,
  );
  return onto;
}

interface Progress extends Omit<Replay, 'original'> {
  onto: VersionId | null;
  /** The uncommitted edits, and the version that they were made on. */
  edits: { from: VersionId | null; mine: SnapshotId };
  /** Makes the draft that holds them while the replay is stopped. */
  original: () => Promise<VersionId>;
}

async function goOn(working: Working, files: Scan, progress: Progress): Promise<Moved> {
  const { workdir, session } = working;
  const { command, queue, edits } = progress;
  const finish = (to: Situation) => moveAndReport(workdir, files, { command, to });
  let tip = progress.onto;
  for (const [at, id] of queue.entries()) {
    session.reporter.signal.throwIfAborted();
    const change = { from: workdir.drafts.parentOf(id), mine: partOf(workdir, id) };
    const merged = await mergedOnto(working, files, change, tip);
    if (merged.conflicts.length > 0) {
      const replay = { command, queue: queue.slice(at), original: await progress.original() };
      return finish({ ...merged, version: tip, replay });
    }
    tip = await remade(working, id, tip, merged.tracked);
  }
  return finish({
    ...(await mergedOnto(working, files, edits, tip)),
    version: tip,
    replay: undefined,
  });
}

/** Puts `queue`, which by default is the drafts under the working files, and those files onto a version. */
export async function carryDrafts(
  working: Working,
  command: string,
  onto: VersionId | null,
  queue = working.workdir.drafts.upTo(working.workdir.now.version),
): Promise<Moved> {
  const { now } = working.workdir;
  mustNotBeMerging(now, 'cannot carry drafts onto the new head');
  if (now.pins.length > 0) {
    const hint = 'release them first, with `past update -A PATH`';
    throw new PastError(
      'act',
      'pinned',
      'cannot carry drafts onto the new head while files are pinned',
      hint,
    );
  }
  mustHaveSubdirectory(working, onto);
  const files = await filesToMergeInto(working);
  const original = () =>
    makeDraft(working, {
      parent: now.version,
      supersedes: [],
      snapshot: wholeSnapshot(working, files.current),
      message: 'Uncommitted changes',
    });
  return goOn(working, files, {
    command,
    queue,
    onto,
    edits: { from: now.version, mine: files.current },
    original,
  });
}

/** Takes the files as the draft at which a replay stopped, and goes on with the rest. */
export async function continueReplay(working: Working, replay: Replay): Promise<Moved> {
  const { workdir } = working;
  const { now } = workdir;
  const [stopped, ...queue] = replay.queue;
  try {
    mustHaveNoConflicts(now);
  } catch (error) {
    if (!(error instanceof PastError)) throw error;
    throw new PastError(
      error.kind,
      error.code,
      error.message,
      `${error.hint}; or go back with \`past ${replay.command} --abort\``,
      error.details,
    );
  }
  const files = await filesToMergeInto(working);
  mustHaveNoMarkers(
    workdir,
    files.current,
    'edit out the <<<<<<< and >>>>>>> sections, then run it again',
  );
  const onto = stopped ? await remade(working, stopped, now.version, files.current) : now.version;
  const edits = {
    from: workdir.drafts.parentOf(replay.original),
    mine: partOf(workdir, replay.original),
  };
  return goOn(working, files, {
    ...replay,
    queue,
    onto,
    edits,
    original: () => Promise.resolve(replay.original),
  });
}

/** Goes back to the drafts and the edits as they were before the replay. */
export async function abortReplay(working: Working): Promise<Moved> {
  const { workdir } = working;
  const { now } = workdir;
  if (!now.replay) {
    const hint =
      'to take back a finished update, run `past undo`; to drop a merge, `past merge --abort`';
    throw new PastError(
      'act',
      'no-replay',
      'no update or publish has stopped at a conflict in a draft',
      hint,
    );
  }
  const { original, command } = now.replay;
  const [version, tracked] = [workdir.drafts.parentOf(original), partOf(workdir, original)];
  const to = { ...now, version, tracked, conflicts: [], marked: [], replay: undefined };
  return moveAndReport(workdir, await filesToMergeInto(working), {
    command: `${command} --abort`,
    to,
  });
}

/** The draft at which a replay has stopped, for the user. Null if none has. */
export function describeReplay({ workdir }: Working) {
  const { replay } = workdir.now;
  const [stopped] = replay?.queue ?? [];
  if (!replay || !stopped) return null;
  return {
    message: draftOf(workdir, stopped).message,
    left: replay.queue.length,
    hint: howToGoOn(replay),
  };
}
