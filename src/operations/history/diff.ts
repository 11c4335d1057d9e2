import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import type { SnapshotId, VersionId } from '../../core/ids.ts';
import { type Change, listChanges } from '../../core/list-changes.ts';
import { PastError } from '../../system/past-error.ts';
import { withinAny } from '../../core/paths.ts';
import { shellWord } from '../../system/phrases.ts';
import { SnapshotEditor } from '../../core/snapshot-editor.ts';
import { workingFiles } from '../../workdir/working-files.ts';
import { type DiffStyle, fileDiffs } from './file-diffs.ts';
import { versionIn } from '../../session/locate-file.ts';
import { sidesIn } from '../../session/resolve-range.ts';
import { splitArguments, suggestingLabels } from '../../session/split-arguments.ts';
import { inWorkdir, type Session, type Working } from '../../session/session.ts';
import { knownPath } from '../../session/user-paths.ts';
import { childrenOf } from './children.ts';
import { describeWithLabels } from './version-info.ts';

export interface DiffOptions extends DiffStyle {
  paths: string[];
  /** Versions or a range, and then more paths, as on a command line. */
  words?: string[];
}

/** From the working version, or the first revision, to the working files, or the second. */
export function diff(session: Session, revisions: string[], options: DiffOptions) {
  return inWorkdir(session, async (working) => {
    const { changes } = await compare(working, revisions, options);
    return { files: await fileDiffs(working, changes, options) };
  });
}

/** The files that `diff` shows, and whether their later side is the one on the disk. */
export async function compare(working: Working, revisions: string[], options: DiffOptions) {
  const { project, workdir } = working;
  const { words = [] } = options;
  const split =
    revisions.length > 0 ? { revisions, paths: words } : await splitArguments(working, words);
  const sides: VersionId[] = [];
  for (const typed of split.revisions) sides.push(...(await sidesIn(working, typed)));
  if (sides.length > 2) {
    const hint = 'name one or two versions, with or without -r, or one range';
    throw new PastError('usage', 'bad-options', 'diff compares two versions at most', hint);
  }
  const snapshots = sides.map((id) => workdir.part(project.snapshotOf(id)));
  const [from = workdir.baseline(), to = await filesOnDisk(working)] = snapshots;
  const typed = [...split.paths, ...options.paths];
  const paths = await suggestingLabels(working, typed, () =>
    typed.map((path) => knownPath(working, path, [to, from, workdir.now.tracked])),
  );
  return { changes: changedFiles(working, from, to, paths), endsOnDisk: sides.length < 2 };
}

/** One version, and what it changed from its parent. */
export function show(
  session: Session,
  revision: string | undefined,
  options: DiffOptions & { children?: boolean },
) {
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
    const children = options.children ? (await childrenOf(working, [id])).get(id) : undefined;
    const version = { ...describeWithLabels(working.project, id), ...(children && { children }) };
    return { version, files: await changesIn(working, id, paths, options) };
  });
}

/** What a version changed from its parent, in the given paths or else in all. */
export function changesIn(working: Working, id: VersionId, paths: string[], style: DiffStyle) {
  return fileDiffs(working, changedFiles(working, ...sidesOf(working, id), paths), style);
}

export function sidesOf({ project, workdir }: Working, id: VersionId): [SnapshotId, SnapshotId] {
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

export function changedFiles(
  { workdir }: Working,
  from: SnapshotId,
  to: SnapshotId,
  paths: string[],
): Change[] {
  const chosen = withinAny(paths);
  return listChanges(workdir.directories, from, to, 'file').filter(
    (change) => chosen(change.path) || (change.from !== undefined && chosen(change.from)),
  );
}
