import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import type { SnapshotId, VersionId } from '../../core/ids.ts';
import { listChanges } from '../../core/list-changes.ts';
import { PastError } from '../../system/past-error.ts';
import { withinAny } from '../../core/paths.ts';
import { shellWord } from '../../system/phrases.ts';
import { SnapshotEditor } from '../../core/snapshot-editor.ts';
import { workingFiles } from '../../workdir/working-files.ts';
import { type DiffStyle, type FileDiff, fileDiffs } from './file-diffs.ts';
import { snapshotIn, versionIn } from '../../session/locate-file.ts';
import { inWorkdir, type Session, type Working } from '../../session/session.ts';
import { knownPath } from '../../session/user-paths.ts';
import { describeWithLabels } from './version-info.ts';

export interface DiffOptions extends DiffStyle {
  paths: string[];
}

/** From the working version, or the first revision, to the working files, or the second. */
export function diff(session: Session, revisions: string[], options: DiffOptions) {
  return inWorkdir(session, async (working) => {
    const { workdir } = working;
    if (revisions.length > 2) {
      throw new PastError(
        'usage',
        'bad-options',
        'diff compares two versions at most',
        'give -r once or twice',
      );
    }
    const snapshots: SnapshotId[] = [];
    for (const revision of revisions) snapshots.push(await snapshotIn(working, revision));
    const [from = workdir.baseline(), to = await filesOnDisk(working)] = snapshots;
    const paths = options.paths.map((typed) =>
      knownPath(working, typed, [to, from, workdir.now.tracked]),
    );
    return { files: await between(working, from, to, paths, options) };
  });
}

/** One version, and what it changed from its parent. */
export function show(session: Session, revision: string | undefined, options: DiffOptions) {
  return inWorkdir(session, async (working) => {
    const id = await versionIn(working, revision).catch((error: unknown) => {
      const isPath = revision && existsSync(resolve(session.cwd, revision));
      if (!isPath || !(error instanceof PastError) || error.code !== 'unknown-revision')
        throw error;
      const hint = `the version comes first, as in \`past show @ ${shellWord(revision)}\``;
      throw new PastError(error.kind, error.code, error.message, hint);
    });
    const known = [...sidesOf(working, id).reverse(), working.workdir.now.tracked];
    const paths = options.paths.map((typed) => knownPath(working, typed, known));
    const version = describeWithLabels(working.project, id);
    return { version, files: await changesIn(working, id, paths, options) };
  });
}

/** What a version changed from its parent, in the given paths or else in all. */
export function changesIn(working: Working, id: VersionId, paths: string[], style: DiffStyle) {
  return between(working, ...sidesOf(working, id), paths, style);
}

function sidesOf({ project, workdir }: Working, id: VersionId): [SnapshotId, SnapshotId] {
  const part = (version: VersionId | null) => workdir.part(project.snapshotOf(version));
  return [part(project.tree.version(id).parent), part(id)];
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
  paths: string[],
  style: DiffStyle,
): Promise<FileDiff[]> {
  const { directories } = working.workdir;
  const chosen = withinAny(paths);
  const changes = listChanges(directories, from, to, 'file').filter(
    (change) => chosen(change.path) || (change.from !== undefined && chosen(change.from)),
  );
  return fileDiffs(working, changes, style);
}
