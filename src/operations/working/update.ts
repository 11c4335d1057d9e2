import type { VersionId } from '../../core/ids.ts';
import { keepCheckpoints } from '../../session/keep-checkpoints.ts';
import { PastError } from '../../system/past-error.ts';
import { count, list } from '../../system/phrases.ts';
import { shownPath } from '../../system/shown-path.ts';
import { describeConflicts, mustHaveNoConflicts, mustNotBeMerging } from './changes.ts';
import { branchFor, headToFollow } from './choose-target.ts';
import { catchUp } from '../../session/reach-hosts.ts';
import { revisionIn } from '../../session/locate-file.ts';
import { mustNotBeReplaying } from '../drafts/make-draft.ts';
import { carryDrafts, continueReplay, describeReplay } from '../drafts/replay.ts';
import type { Moved } from './merge-in.ts';
import { moveToVersion, type Target } from './move-to-version.ts';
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
    const news = await catchUp(session, project);
    if (news && !session.home.daemon) await keepCheckpoints(news.round);
    warnIfRemoved(session, project);
    warnIfSucceeded(session, project);
    const moved = await move(working, options);
    const { version, branch } = workdir.now;
    const { drafts } = workdir;
    if (options.revision === undefined)
      warnIfDisowned(working, drafts.baseOf(from.version), version);
    else if (workdir.now.parked?.some(({ tip }) => tip === from.version)) {
      const left = drafts.upTo(from.version).filter((id) => !drafts.upTo(version).includes(id));
      const name = from.version && nameOf(project, from.version);
      session.reporter.warn(
        `left ${count(left.length, 'draft')} behind`,
        `\`past update -r ${name}\` goes back, and \`past drafts\` lists them`,
      );
    }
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
      stopped: describeReplay(working),
      ...moved,
    };
  });
}

async function move(working: Working, options: UpdateOptions): Promise<Moved> {
  const { project, workdir } = working;
  const { now, drafts } = workdir;
  const isPlain = options.revision === undefined && options.paths.length === 0;
  if (now.replay && isPlain) return continueReplay(working, { ...now.replay, command: 'update' });
  mustNotBeReplaying(now);
  mustHaveNoConflicts(now);
  const unmoved = { changes: [], ...describeConflicts([]) };

  const namesOwnBranch = options.paths.length === 0 && options.revision?.trim() === now.branch;
  if (
    drafts.has(now.version) &&
    (isPlain || namesOwnBranch) &&
    !(options.unpin && now.pins.length > 0)
  ) {
    const base = drafts.baseOf(now.version);
    const head = headToFollow(project, { ...now, version: base });
    const isMerged =
      head &&
      now.version &&
      project.tree.isAncestor(head, now.version) &&
      !(base && project.tree.isAncestor(head, base));
    return head === base || isMerged ? unmoved : carryDrafts(working, 'update', head);
  }
  const target = await chooseTarget(working, options);
  const moves =
    target.version !== now.version || target.branch !== now.branch || target.pins !== now.pins;
  return moves ? moveToVersion(working, target, 'update') : unmoved;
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
    const stays = paths.length > 0 || workdir.drafts.has(now.version);
    return { ...now, pins, version: stays ? now.version : headToFollow(project, now) };
  }
  mustNotBeMerging(now, 'cannot move to another version');
  // A branch on which drafts were left behind is taken up where it was left.
  const parked = now.parked?.filter(({ tip }) => workdir.drafts.has(tip)) ?? [];
  const left = paths.length === 0 && parked.findLast(({ branch }) => branch === revision.trim());
  if (left) return { version: left.tip, pins, branch: left.branch };
  const { id, branch } = await revisionIn(working, revision);
  if (paths.length > 0) return { ...now, pins: withPins(working, id, paths) };
  const isOver = ({ tip }: { tip: VersionId }) => workdir.drafts.upTo(tip).includes(id);
  return {
    version: id,
    pins,
    branch: branch ?? parked.find(isOver)?.branch ?? branchFor(project, id, now.branch),
  };
}
