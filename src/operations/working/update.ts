import { compute } from '../../system/checkpoint.ts';
import type { VersionId } from '../../core/ids.ts';
import { PastError } from '../../system/past-error.ts';
import { list } from '../../system/phrases.ts';
import { shownPath } from '../../system/shown-path.ts';
import { findHandle } from '../../core/snapshot.ts';
import type { Pin } from '../../workdir/state-file.ts';
import { describeConflicts, mustHaveNoConflicts, mustNotBeMerging } from './changes.ts';
import { branchFor, headToFollow } from './choose-target.ts';
import { filesToMergeInto } from './follow-moves.ts';
import { catchUp } from '../../session/reach-hosts.ts';
import { revisionIn } from '../../session/locate-file.ts';
import { mergedSituation, moveAndReport, type Moved } from './merge-in.ts';
import { computerName, describeFork, nameOf, refOf } from '../../session/names.ts';
import { describePins, withoutPins, withPins } from './pins.ts';
import { looksLikeRevision } from '../../session/resolve-revision.ts';
import { inWorkdir, type Session, type Working } from '../../session/session.ts';
import { warnIfRemoved, warnIfSucceeded } from '../../session/standing.ts';

export interface UpdateOptions {
  revision?: string;
  unpin?: boolean;
  paths: string[];
}

interface Target {
  version: VersionId | null;
  branch: string;
  pins: Pin[];
}

/** Moves the working directory to another version, merging local edits into it (thesis 2.3). */
export function update(session: Session, options: UpdateOptions) {
  return inWorkdir(session, async (working) => {
    const { project, workdir } = working;
    const from = workdir.now;
    if (options.paths.length > 0 && options.revision === undefined && !options.unpin) {
      const [first = ''] = options.paths;
      const hint = looksLikeRevision(project, first)
        ? `to move to it, run \`past update -r ${first}\``
        : 'run `past update` alone, or pin those files with `past update -r REV PATH`';
      throw new PastError('usage', 'needs-revision', 'update takes paths only with -r or -A', hint);
    }
    await catchUp(session, project);
    warnIfRemoved(session, project);
    warnIfSucceeded(session, project);
    mustHaveNoConflicts(from);

    const target = await chooseTarget(working, options);
    const { version, branch, pins } = target;
    const moves = version !== from.version || branch !== from.branch || pins !== from.pins;
    const moved = moves
      ? await moveToVersion(working, target, 'update')
      : { changes: [], ...describeConflicts([]) };

    if (options.revision === undefined) warnIfDisowned(working, from.version, version);
    const fork = describeFork(project, branch);
    if (fork && workdir.now.merging.length === 0) session.reporter.warn(...fork);
    const pinned = describePins(working);
    if (pinned.length > 0 && options.paths.length === 0) {
      const held = list(pinned.map((pin) => `${shownPath(pin.path)} stays at ${pin.version.name}`));
      session.reporter.warn(held, 'run `past update -A` to release pinned files');
    }
    return {
      version: version && refOf(project, version),
      branch,
      moved: version !== from.version || branch !== from.branch,
      forked: fork !== null,
      pinned,
      ...moved,
    };
  });
}

/** A removed member's late version is on no branch, so an update leaves it and drops its changes. */
function warnIfDisowned(
  { session, project }: Working,
  from: VersionId | null,
  to: VersionId | null,
) {
  const { tree } = project;
  if (!from || !to || tree.node(from).branches.length > 0 || tree.isAncestor(from, to)) return;
  const [{ member }] = tree.node(from).claims;
  if (!project.members.get(member)?.removed) return;
  const name = nameOf(project, from);
  session.reporter.warn(
    `the changes of ${name} are left out, since ${computerName(project, member)} was removed before it was accepted`,
    `if you trust it, a member brings it back with \`past merge ${name}\` and a commit`,
  );
}

async function chooseTarget(
  working: Working,
  { revision, unpin, paths }: UpdateOptions,
): Promise<Target> {
  const { project, workdir } = working;
  const { now } = workdir;
  const pins = unpin ? withoutPins(working, paths) : now.pins;
  if (revision === undefined) {
    return { ...now, pins, version: paths.length > 0 ? now.version : headToFollow(project, now) };
  }
  mustNotBeMerging(now, 'cannot move to another version');
  const { id, branch } = await revisionIn(working, revision);
  if (paths.length > 0) return { ...now, pins: withPins(working, id, paths) };
  return { version: id, pins, branch: branch ?? branchFor(project, id, now.branch) };
}

export async function moveToVersion(
  working: Working,
  target: Target,
  command: string,
): Promise<Moved> {
  const { project, workdir } = working;
  const { version, branch } = target;
  const { directories, state } = workdir;
  const name = version ? nameOf(project, version) : 'the empty version';
  const { subdirectory } = state;
  if (
    subdirectory &&
    !findHandle(directories, project.snapshotOf(version), subdirectory.handle, subdirectory.path)
  ) {
    const hint = 'name another version with -r, or check out the whole project';
    throw new PastError(
      'act',
      'no-subdirectory',
      `${name} does not have ${subdirectory.path}, which is checked out here`,
      hint,
    );
  }

  const files = await filesToMergeInto(working);
  const theirs = workdir.baseline(target);
  const pins = target.pins.flatMap((pin) => {
    const found = findHandle(directories, theirs, pin.item.handle, pin.path);
    return found ? [{ ...pin, path: found[0] }] : [];
  });
  // Someone else may have merged the same versions meanwhile.
  const merging = state.now.merging.filter(
    (id) => !version || !project.tree.isAncestor(id, version),
  );
  const labels = { mine: 'local', theirs: name };
  const origins = { tree: project.tree, base: [state.now.version], theirs: version };
  const merged = await compute(() =>
    mergedSituation(workdir, files, labels, workdir.baseline(), theirs, origins),
  );
  const to = { ...merged, version, branch, pins, merging };
  const merge = state.merge && merging.length > 0 ? { ...state.merge, after: to } : null;
  return moveAndReport(workdir, files, { command, to, merge });
}
