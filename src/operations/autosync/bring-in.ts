import { comparePaths } from '../../core/compare-paths.ts';
import type { VersionId } from '../../core/ids.ts';
import { areTwins, computerName, namesOf } from '../../session/names.ts';
import type { Working } from '../../session/session.ts';
import { compute } from '../../system/checkpoint.ts';
import { PastError } from '../../system/past-error.ts';
import { moveTo } from '../../workdir/move-to.ts';
import type { Scan } from '../../workdir/scan.ts';
import { headToFollow } from '../working/choose-target.ts';
import { mergedSituation } from '../working/merge-in.ts';
import { mayHaveUnsavedEdits } from './editor-files.ts';
import { joinHeads } from './join-heads.ts';
import { keepBoth } from './keep-both.ts';

/** The name of autosync's steps for `past undo`, which also tells its merges from the user's. */
export const AUTOSYNC = 'autosync';

interface Target {
  version: VersionId | null;
  merging: VersionId[];
}

/** The head to stand on and the others to merge. Null if the working directory is there already. */
export function targetOf({ project, workdir }: Working): Target | null {
  const { tree } = project;
  const { now, state } = workdir;
  const heads = tree.heads(now.branch).toSorted();
  const own = now.version;
  const version =
    heads.find((head) => !own || tree.isAncestor(own, head)) ?? headToFollow(project, now);
  // A commit from a subdirectory could not carry the other side's changes outside it.
  const joins = !areTwins(project, heads) && !state.subdirectory;
  const merging = joins ? heads.filter((head) => head !== version) : [];
  return version === own && merging.join() === now.merging.join() ? null : { version, merging };
}

/** Merges the target into the working files, and leaves no conflict. Gives lines for the log. */
export async function bringIn(working: Working, files: Scan, target: Target): Promise<string[]> {
  const { session, project, workdir } = working;
  const { directories, folder, now } = workdir;
  const versionsOf = ({ version, merging }: Target) => (version ? [version, ...merging] : []);
  const from = await compute(() => joinHeads(working, versionsOf(now)));
  const to = await compute(() => joinHeads(working, versionsOf(target)));
  const [base, theirs] = [workdir.part(from.snapshot), workdir.part(to.snapshot)];
  if (workdir.state.subdirectory && theirs === directories.empty && base !== theirs) {
    const message = 'the part of the project that is checked out here has been emptied or removed';
    throw new PastError('act', 'no-subdirectory', message, 'run `past update`');
  }

  const labels = { mine: computerName(project, session.home.identity.key), theirs: 'others' };
  const origins = { tree: project.tree, base: versionsOf(now), theirs: target.version };
  const { tracked, conflicts } = await compute(() =>
    mergedSituation(workdir, files, labels, base, theirs, origins),
  );
  const kept = keepBoth(directories, { snapshot: tracked, conflicts }, labels.mine);
  for (const { path, before } of comparePaths(directories, files.current, kept.snapshot)) {
    if (!before || before.kind === 'directory' || !mayHaveUnsavedEdits(folder, path)) continue;
    const message = `${path} has changed elsewhere, and an editor here may have unsaved changes to it`;
    const hint =
      'save it and close it; if no editor has it open, delete the lock or swap file beside it';
    throw new PastError('act', 'in-use', message, hint);
  }

  const after = { ...now, ...target, tracked: kept.snapshot };
  const before = workdir.state.merge?.before ?? { ...now, tracked: files.current };
  const merge = target.merging.length > 0 ? { command: AUTOSYNC, before, after } : null;
  await moveTo(workdir, files, { command: AUTOSYNC, to: after, merge });
  return [`brought in ${namesOf(project, versionsOf(target))}`, ...to.notes, ...kept.notes];
}
