// What all the commands on drafts share.

import { comparePaths } from '../../core/compare-paths.ts';
import { shortId, type SnapshotId, type VersionId } from '../../core/ids.ts';
import type { Version } from '../../core/version.ts';
import type { Working } from '../../session/session.ts';
import { inParallel } from '../../system/in-parallel.ts';
import { isoTime } from '../../system/local-time.ts';
import { PastError } from '../../system/past-error.ts';
import { recorded } from '../../workdir/move-to.ts';
import type { Situation } from '../../workdir/state-file.ts';
import type { Workdir } from '../../workdir/workdir.ts';

const FILES_AT_ONCE = 8;

export type DraftFields = Pick<Version, 'parent' | 'supersedes' | 'snapshot' | 'message'> &
  Partial<Pick<Version, 'time' | 'zone'>>;

/** Saves its content, and adds it to the drafts in memory. It lasts once a saved state leads to it. */
export async function makeDraft(
  { session, workdir }: Working,
  fields: DraftFields,
): Promise<VersionId> {
  const { directories, contents, drafts } = workdir;
  const { identity, world } = session.home;
  const changes = [...comparePaths(directories, drafts.snapshotOf(fields.parent), fields.snapshot)];
  const files = new Map(
    changes.flatMap(({ after }) =>
      after && after.kind !== 'directory' ? [[after.content, after] as const] : [],
    ),
  );
  let done = 0;
  await inParallel(files.values(), FILES_AT_ONCE, async (item) => {
    session.reporter.signal.throwIfAborted();
    await contents.save(item);
    session.reporter.progress('Storing files', ++done, files.size);
  });
  const { parent, supersedes, snapshot, message } = fields;
  const { time = Math.floor(world.clock.now() / 1000), zone = session.zone } = fields;
  return drafts.add({
    parent,
    supersedes,
    snapshot,
    author: identity.key,
    time,
    zone,
    message,
    git: null,
  });
}

/** A change of the working version that leaves every file alone, and that `past undo` takes back. */
export async function moveInPlace(workdir: Workdir, command: string, to: Situation): Promise<void> {
  const { state } = workdir;
  const paths = { adopted: [], folders: [], restored: [] };
  const lists = recorded(workdir, to.tracked, { to }, { command, ...paths });
  await workdir.save({
    ...state,
    ...lists,
    now: to,
    merge: to.merging.length > 0 ? state.merge : null,
  });
}

export function draftOf({ drafts }: Workdir, id: VersionId): Version {
  const version = drafts.get(id);
  if (version) return version;
  throw new Error(`${id} is no draft`);
}

export function describeDraft(workdir: Workdir, id: VersionId) {
  const { message, time, zone } = draftOf(workdir, id);
  return { name: shortId(id), id, message, time: isoTime(time, zone) };
}

/** The part of a version that is checked out. */
export function partOf(workdir: Workdir, id: VersionId | null): SnapshotId {
  return workdir.part(workdir.drafts.snapshotOf(id));
}

export const howToGoOn = ({ command }: { command: string }) =>
  `resolve the conflicts and run \`past ${command} --continue\`, or go back with \`past ${command} --abort\``;

export function mustNotBeReplaying({ replay }: Situation): void {
  if (!replay) return;
  const message = 'the drafts are only partly carried onto the new head';
  throw new PastError('act', 'replay-in-progress', message, howToGoOn(replay));
}
