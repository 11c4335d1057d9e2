import { listChanges } from '../../core/list-changes.ts';
import { SnapshotEditor } from '../../core/snapshot-editor.ts';
import { itemAt } from '../../core/snapshot.ts';
import { prefixIn } from '../../session/locate-file.ts';
import { refOf } from '../../session/names.ts';
import { inWorkdir, type Session, type Working } from '../../session/session.ts';
import { PastError } from '../../system/past-error.ts';
import { workingFiles } from '../../workdir/working-files.ts';
import { describeConflicts } from '../working/changes.ts';
import { findUntracked } from '../working/track.ts';
import { compareFiles } from './compare-files.ts';
import { pictureOf } from './picture.ts';
import { wasCutShort } from './view.ts';

const MOST_UNTRACKED = 1000;

/** How the files on the disk differ from the working version. Untracked files are never read. */
export function uncommitted(session: Session, only: string | undefined) {
  return withFiles(session, async (working) => {
    const { project, workdir } = working;
    const { branch, version, merging, conflicts } = workdir.now;
    const { before, after, scan } = await sidesOf(working);
    const untracked = await findUntracked(working, workdir.folder, scan.current, { paths: [] });
    const changed = listChanges(workdir.directories, before, after, 'file');
    const files = await compareFiles(workdir.contents, changed, only, project.world.clock);
    return {
      branch,
      version: version && refOf(project, version),
      merging: merging.map((id) => refOf(project, id)),
      /** Where the checked-out part lies in the project. The paths here count from it. */
      prefix: prefixIn(working, project.snapshotOf(version)),
      files: files.map((file) => ({
        ...file,
        missing: !file.after && scan.missing.has(file.path),
      })),
      conflicts: describeConflicts(conflicts).conflictDetails,
      problems: [...scan.unreadable.values()].map(({ message, hint }) => ({ message, hint })),
      untracked: untracked.paths.toSorted().slice(0, MOST_UNTRACKED),
      untrackedCount: untracked.paths.length,
    };
  });
}

/** A tracked picture, before or after its uncommitted change. */
export function uncommittedPicture(session: Session, side: 'before' | 'after', path: string) {
  return withFiles(session, async (working) => {
    const { directories, contents } = working.workdir;
    const snapshot =
      side === 'before' ? working.workdir.baseline() : (await sidesOf(working)).after;
    return pictureOf(contents, path, itemAt(directories, snapshot, path));
  });
}

async function withFiles<T>(session: Session, work: (working: Working) => Promise<T>): Promise<T> {
  if (!(await wasCutShort(session))) return inWorkdir(session, work);
  const message = 'a change to this working directory was cut short';
  throw new PastError('act', 'file-changed', message, 'run `past status` to finish it');
}

async function sidesOf({ workdir }: Working) {
  const scan = await workingFiles(workdir);
  const editor = new SnapshotEditor(workdir.directories, scan.current);
  for (const path of scan.missing.keys()) editor.remove(path);
  return { before: workdir.baseline(), after: editor.finish(), scan };
}
