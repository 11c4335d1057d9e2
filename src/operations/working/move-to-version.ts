import type { VersionId } from '../../core/ids.ts';
import { findHandle } from '../../core/snapshot.ts';
import { nameOf } from '../../session/names.ts';
import type { Working } from '../../session/session.ts';
import { compute } from '../../system/checkpoint.ts';
import { PastError } from '../../system/past-error.ts';
import type { Parked, Pin } from '../../workdir/state-file.ts';
import type { Workdir } from '../../workdir/workdir.ts';
import { mustNotBeReplaying } from '../drafts/make-draft.ts';
import { filesToMergeInto } from './follow-moves.ts';
import { mergedSituation, moveAndReport, type Moved } from './merge-in.ts';

export interface Target {
  version: VersionId | null;
  branch: string;
  pins: Pin[];
}

/** Merges the uncommitted edits onto another version. Drafts that it does not follow are left behind. */
export async function moveToVersion(
  working: Working,
  target: Target,
  command: string,
): Promise<Moved> {
  const { project, workdir } = working;
  const { version, branch } = target;
  const { directories, state } = workdir;
  const name = version ? nameOf(project, version) : 'the empty version';
  mustHaveSubdirectory(working, version);

  mustNotBeReplaying(state.now);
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
  const to = { ...merged, version, branch, pins, merging, parked: parkedAfter(workdir, version) };
  const merge = state.merge && merging.length > 0 ? { ...state.merge, after: to } : null;
  return moveAndReport(workdir, files, { command, to, merge });
}

function parkedAfter({ drafts, now }: Workdir, target: VersionId | null): Parked[] {
  const all = [
    ...(now.parked ?? []),
    ...(now.version ? [{ branch: now.branch, tip: now.version }] : []),
  ];
  const isBelow = (tip: VersionId, other: VersionId | null) => drafts.upTo(other).includes(tip);
  const tips = all.filter(({ tip }, at) => all.findLastIndex((one) => one.tip === tip) === at);
  return tips.filter(
    ({ tip }) =>
      drafts.has(tip) &&
      !isBelow(tip, target) &&
      !tips.some((one) => one.tip !== tip && isBelow(tip, one.tip)),
  );
}

export function mustHaveSubdirectory(
  { project, workdir }: Working,
  version: VersionId | null,
): void {
  const { subdirectory } = workdir.state;
  const snapshot = workdir.history.snapshotOf(version);
  if (
    !subdirectory ||
    findHandle(workdir.directories, snapshot, subdirectory.handle, subdirectory.path)
  )
    return;
  const name = version ? nameOf(project, version) : 'the empty version';
  const hint = 'name another version with -r, or check out the whole project';
  throw new PastError(
    'act',
    'no-subdirectory',
    `${name} does not have ${subdirectory.path}, which is checked out here`,
    hint,
  );
}
