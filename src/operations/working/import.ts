import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import type { SnapshotId } from '../../core/ids.ts';
import { joinPath, parentPath } from '../../core/paths.ts';
import { SnapshotEditor } from '../../core/snapshot-editor.ts';
import { itemAt, walkSnapshot } from '../../core/snapshot.ts';
import { inWorkdir, type Session, type Working } from '../../session/session.ts';
import { checkedPath, topRelative } from '../../session/user-paths.ts';
import { PastError } from '../../system/past-error.ts';
import { list } from '../../system/phrases.ts';
import { shownPath } from '../../system/shown-path.ts';
import { Folder } from '../../workdir/folder.ts';
import { IgnoredPaths } from '../../workdir/ignored-paths.ts';
import type { UntrackedSearch } from '../../workdir/list-untracked.ts';
import { planMove } from '../../workdir/move-to.ts';
import { rulesAround } from '../../workdir/outer-rules.ts';
import { realPath } from '../../workdir/real-path.ts';
import { coveredBy, readWithheld } from '../../workdir/withheld.ts';
import { findTop } from '../../workdir/workdir.ts';
import { workingFiles } from '../../workdir/working-files.ts';
import { describeChanges, mustHaveNoConflicts, mustNotBeMerging } from './changes.ts';
import { commitVersion } from './commit-version.ts';
import { track } from './track.ts';
import { moveToVersion } from './move-to-version.ts';

export interface ImportOptions {
  folder: string;
  into?: string;
  message: string;
  allowSecrets?: boolean;
}

/**
 * Commits a folder's files on top of the working version, then updates to the result (thesis 4.7).
 * It adds and replaces but never removes, and commits none of the working directory's own edits.
 */
export function importFolder(session: Session, options: ImportOptions) {
  return inWorkdir(session, async (working) => {
    const { workdir } = working;
    const { directories, now } = workdir;
    mustHaveNoConflicts(now);
    mustNotBeMerging(now, 'cannot import');
    const source = new Folder(existingFolder(session, options.folder), session.home.world.clock);
    const into = options.into === undefined ? '' : topRelative(working, options.into);

    const committed = workdir.baseline({ ...now, pins: [] });
    const found = await track(working, source, directories.empty, {
      paths: [],
      outer: rulesAround(source.top, session.env, findTop(source.top)),
      withheld: unwanted(working, committed, into),
      allowSecrets: options.allowSecrets,
      commits: true,
    });
    if (found.withheld.length > 0) {
      const paths = list(found.withheld.map((path) => shownPath(joinPath(into, path))));
      session.reporter.warn(`left out, as this project ignores or withholds it: ${paths}`);
    }
    const snapshot = overlay(working, committed, found.snapshot, into);
    if (snapshot === committed) {
      const message = `nothing to import: the project already has everything in ${options.folder}`;
      throw new PastError(
        'act',
        'nothing-to-commit',
        message,
        'check the folder and its ignore files',
      );
    }

    // Whatever would stop the update afterwards must stop the commit first.
    const files = await workingFiles(workdir);
    const tracked = overlay(working, files.current, found.snapshot, into);
    await planMove(workdir, files, { command: 'import', to: { ...now, tracked } });

    const result = await commitVersion(working, {
      snapshot,
      message: options.message,
      branch: now.branch,
      supersedes: [],
      force: false,
      content: (item) => source.stream(item),
    });
    const moved = await moveToVersion(working, { ...now, version: result.version.id }, 'import');
    return { ...result, ...moved, changes: describeChanges(directories, committed, snapshot) };
  });
}

/** A test for the new paths that `commit -A` would leave out, had they been copied to `into`. */
function unwanted(
  { workdir }: Working,
  committed: SnapshotId,
  into: string,
): UntrackedSearch['withheld'] {
  const [ignored, isWithheld] = [new IgnoredPaths(workdir), coveredBy(readWithheld(workdir))];
  return (inner, isDirectory, rule) => {
    const path = joinPath(into, inner);
    if (rule || itemAt(workdir.directories, committed, path)) return false;
    const unread = ignored.rulesIn(parentPath(path))?.unread;
    if (unread) throw unread;
    return ignored.has(path, isDirectory) || isWithheld(path);
  };
}

function existingFolder({ cwd }: Session, typed: string): string {
  const folder = realPath(resolve(cwd, typed));
  if (statSync(folder, { throwIfNoEntry: false })?.isDirectory()) return folder;
  throw new PastError(
    'usage',
    'not-a-folder',
    `${typed} is not a folder`,
    'name the folder that holds the files to import',
  );
}

/** A file that is replaced keeps its handle, and with it its history. */
function overlay(
  { workdir }: Working,
  base: SnapshotId,
  added: SnapshotId,
  into: string,
): SnapshotId {
  const editor = new SnapshotEditor(workdir.directories, base);
  for (const [inner, item] of walkSnapshot(workdir.directories, added)) {
    const path = checkedPath(joinPath(into, inner));
    const old = editor.get(path);
    const isDirectory = item.kind === 'directory';
    if (
      !editor.makeParents(path, workdir.newHandle) ||
      (old && (old.kind === 'directory') !== isDirectory)
    ) {
      const message = `importing ${shownPath(path)} would put a file and a directory in one place`;
      throw new PastError(
        'act',
        'in-the-way',
        message,
        'remove the one in the project first, or choose another --into',
      );
    }
    if (!isDirectory) {
      const kind = workdir.traits.kindMeant(
        item.kind,
        old?.kind === 'directory' ? undefined : old?.kind,
      );
      editor.set(path, { ...item, kind, handle: old?.handle ?? item.handle });
    } else if (!old) {
      editor.setDirectory(path, item.handle);
    }
  }
  return editor.finish();
}
