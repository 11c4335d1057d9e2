import { compareText, type SnapshotId, type VersionId } from '../../core/ids.ts';
import { parentPath, withinAny } from '../../core/paths.ts';
import { personOf } from '../../core/roster.ts';
import { itemAt } from '../../core/snapshot.ts';
import { formatProject } from '../../format/text-forms.ts';
import { holdersOf } from '../../sync/peers.ts';
import { kindOf } from '../../workdir/read-file.ts';
import type { Scan } from '../../workdir/scan.ts';
import { coveredBy, readWithheld } from '../../workdir/withheld.ts';
import type { Workdir } from '../../workdir/workdir.ts';
import { workingFiles } from '../../workdir/working-files.ts';
import { type ChangeInfo, describeChanges, describeConflicts } from './changes.ts';
import { Shelf } from '../../workdir/shelf.ts';
import { autosyncStatus } from '../autosync/autosync.ts';
import { describeBisect } from '../bisect/progress.ts';
import { listIgnored } from '../search/untracked.ts';
import { describeReplay } from '../drafts/replay.ts';
import { draftsIn } from '../drafts/rewrite.ts';
import { fingerprintOf } from './fingerprint.ts';
import { prefixIn } from '../../session/locate-file.ts';
import { describeLocks } from '../../session/locks.ts';
import { withMarkers } from './merge-in.ts';
import { computerName, describeFork, headsOf, refOf } from '../../session/names.ts';
import { describePins } from './pins.ts';
import { inWorkdir, type Session, type Working } from '../../session/session.ts';
import { findUntracked } from './track.ts';
import { presentPath } from '../../session/user-paths.ts';

export type Status = Awaited<ReturnType<typeof status>>;

/** The working directory against its version, and the branch as this computer knows it. */
export function status(
  session: Session,
  options: { paths: string[]; ignored?: boolean } = { paths: [] },
) {
  return inWorkdir(session, async (working) => {
    const { project, workdir } = working;
    const { branch, version, merging, conflicts } = workdir.now;
    const heads = headsOf(project, branch);
    const outbox = await project.tables.outbox.keys();
    const lastSync = project.tables.lastSync.get();
    const paths = options.paths.map((typed) =>
      presentPath(working, typed, [workdir.now.tracked, workdir.baseline()]),
    );
    const files = await workingFiles(workdir);
    const changes = await changesOf(working, files, paths);
    const { drafts, parked } = draftsIn(working);
    const base = workdir.drafts.baseOf(version);
    const isMerged = (id: VersionId) =>
      workdir.drafts.upTo(version).some((one) => workdir.drafts.get(one)?.supersedes.includes(id));
    const conflicted = new Set(conflicts.map(({ path }) => path));
    const isWithheld = coveredBy(readWithheld(workdir));
    return {
      project: formatProject(project.id),
      branch,
      version: version && refOf(project, version),
      subdirectory: workdir.state.subdirectory && prefixIn(working, project.snapshotOf(version)),
      changes,
      untrackedFolders: paths.length > 0 ? [] : untrackedFolders(workdir, files.current, changes),
      missingFolders: paths.length > 0 ? [] : missingFolders(files),
      withheld: changes
        .filter(({ state, path }) => state === 'untracked' && isWithheld(path))
        .map(({ path }) => path),
      ...(options.ignored && { ignored: await listIgnored(working, paths) }),
      markers: withMarkers(workdir, files.current).filter((path) => !conflicted.has(path)),
      ...describeConflicts(conflicts),
      merging: merging.map((id) => refOf(project, id)),
      drafts,
      parkedDrafts: parked.reduce((sum, one) => sum + one.drafts.length, 0),
      stopped: describeReplay(working),
      shallow: project.isShallow,
      bisect: describeBisect(working),
      stashes: new Shelf(workdir, 'stash').list().length,
      autosync: autosyncStatus(session.home, workdir.top),
      pinned: describePins(working),
      locks: await describeLocks(working),
      heads,
      forked: heads.length > 1,
      fork: describeFork(project, branch)?.[0] ?? null,
      behind:
        heads.length > 0 &&
        !heads.some(({ id }) => id === base || (version !== base && isMerged(id))),
      closed: heads.length === 0 && project.tree.isBranch(branch),
      members: new Set([...project.members.values()].map(personOf)).size,
      fingerprint: fingerprintOf(project),
      hosts: project.roster.hosts.length,
      unpublished: outbox.length,
      sharedWith: holdersOf(project, outbox)
        .map((key) => computerName(project, key))
        .sort(),
      lastSync: lastSync === undefined ? null : new Date(lastSync).toISOString(),
    };
  });
}

async function changesOf(working: Working, files: Scan, paths: string[]): Promise<ChangeInfo[]> {
  const { session, workdir } = working;
  const { directories, folder } = workdir;
  const untracked = await findUntracked(working, folder, files.current, { paths });
  const problems = [...files.unreadable.values(), ...untracked.obstacles, ...untracked.skipped];
  for (const { message, hint } of new Map(problems.map((one) => [one.message, one])).values()) {
    session.reporter.warn(message, hint);
  }

  const changes = describeChanges(directories, workdir.baseline(), files.current).filter(
    ({ path, state }) => state === 'renamed' || state === 'removed' || !files.missing.has(path),
  );
  for (const [path, { kind, size }] of files.missing) {
    if (kind !== 'directory' || size === 0) changes.push({ path, state: 'missing', kind });
  }
  for (const path of untracked.paths) {
    const stats = folder.stat(path);
    changes.push({ path, state: 'untracked', kind: (stats && kindOf(stats)) ?? 'file' });
  }
  const chosen = withinAny(paths);
  return changes
    .filter(({ path, from }) => chosen(path) || (from !== undefined && chosen(from)))
    .sort((a, b) => compareText(a.path, b.path));
}

/** The outermost folders that are not tracked and hold more than one untracked file. */
function untrackedFolders({ directories }: Workdir, tracked: SnapshotId, changes: ChangeInfo[]) {
  const counts = new Map<string, number>();
  for (const { path } of changes.filter(({ state }) => state === 'untracked')) {
    let outermost = path;
    while (outermost.includes('/') && !itemAt(directories, tracked, parentPath(outermost))) {
      outermost = parentPath(outermost);
    }
    counts.set(outermost, (counts.get(outermost) ?? 0) + 1);
  }
  return [...counts].filter(([, files]) => files > 1).map(([path]) => path);
}

/** The outermost tracked folders that are gone from the disk and held more than one entry. */
function missingFolders({ missing }: Scan): string[] {
  return [...missing]
    .filter(
      ([path, { kind, size }]) =>
        kind === 'directory' && size > 1 && !missing.has(parentPath(path)),
    )
    .map(([path]) => path);
}
