import type { SnapshotId } from '../core/ids.ts';
import { listChanges } from '../core/list-changes.ts';
import { PastError } from '../core/past-error.ts';
import { withinAny } from '../core/paths.ts';
import { SnapshotEditor } from '../core/snapshot-editor.ts';
import { workingFiles } from '../workdir/working-files.ts';
import { type DiffStyle, type FileDiff, fileDiffs } from './shared/file-diffs.ts';
import { workingVersion } from './shared/locate-file.ts';
import { resolveRevision } from './shared/resolve-revision.ts';
import { inWorkdir, type Session, type Working } from './shared/session.ts';
import { knownPath } from './shared/user-paths.ts';
import { versionDescriber } from './shared/version-info.ts';

export interface DiffOptions extends DiffStyle {
  paths: string[];
}

/** From the working version, or the first revision, to the working files, or the second. */
export function diff(session: Session, revisions: string[], options: DiffOptions) {
  return inWorkdir(session, async (working) => {
    const { project, workdir } = working;
    if (revisions.length > 2) {
      throw new PastError(
        'usage',
        'bad-options',
        'diff compares two versions at most',
        'give -r once or twice',
      );
    }
    const snapshots: SnapshotId[] = [];
    for (const revision of revisions) {
      snapshots.push(
        workdir.part(project.snapshotOf((await resolveRevision(project, revision)).id)),
      );
    }
    const [from = workdir.baseline(), to = await filesOnDisk(working)] = snapshots;
    return { files: await between(working, from, to, options) };
  });
}

/** One version, and what it changed from its parent. */
export function show(session: Session, revision: string | undefined, options: DiffOptions) {
  return inWorkdir(session, async (working) => {
    const { project, workdir } = working;
    const id =
      revision === undefined
        ? workingVersion(working)
        : (await resolveRevision(project, revision)).id;
    const version = (await versionDescriber(project))(id);
    const [from, to] = [
      workdir.part(project.snapshotOf(version.parent)),
      workdir.part(project.snapshotOf(id)),
    ];
    return { version, files: await between(working, from, to, options) };
  });
}

async function filesOnDisk({ session, workdir }: Working): Promise<SnapshotId> {
  const { current, missing, unreadable } = await workingFiles(workdir);
  for (const { message, hint } of unreadable.values()) session.reporter.warn(message, hint);
  const editor = new SnapshotEditor(workdir.directories, current);
  for (const path of missing.keys()) editor.remove(path);
  return editor.finish();
}

function between(
  working: Working,
  from: SnapshotId,
  to: SnapshotId,
  options: DiffOptions,
): Promise<FileDiff[]> {
  const { directories, now } = working.workdir;
  const chosen = withinAny(
    options.paths.map((typed) => knownPath(working, typed, [to, from, now.tracked])),
  );
  const changes = listChanges(directories, from, to, 'file').filter(
    (change) => chosen(change.path) || (change.from !== undefined && chosen(change.from)),
  );
  return fileDiffs(working, changes, options);
}
