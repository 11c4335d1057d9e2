import { readdirSync } from 'node:fs';
import { foldersAbove, joinPath, parentPath } from '../../core/paths.ts';
import { SnapshotEditor } from '../../core/snapshot-editor.ts';
import { itemAt } from '../../core/snapshot.ts';
import { type Pathspec, pathspec } from '../../session/pathspec.ts';
import { inWorkdir, type Session, type Working } from '../../session/session.ts';
import { list } from '../../system/phrases.ts';
import { shownPath } from '../../system/shown-path.ts';
import { Folder } from '../../workdir/folder.ts';
import { moveTo, recorded } from '../../workdir/move-to.ts';
import { repositoryOf } from '../../workdir/nested-repository.ts';
import { coveredBy, readWithheld } from '../../workdir/withheld.ts';
import type { Workdir } from '../../workdir/workdir.ts';
import { workingFiles } from '../../workdir/working-files.ts';
import { listIgnored, searchUntracked } from '../search/untracked.ts';
import { putUntracked } from './track.ts';

export interface CleanOptions {
  paths: string[];
  dryRun?: boolean;
  /** Goes into untracked folders too. Naming a path has the same effect. */
  directories?: boolean;
  ignored: 'keep' | 'too' | 'only';
}

/** Deletes untracked files, in a move that `past undo` takes back. */
export function clean(session: Session, options: CleanOptions) {
  return inWorkdir(session, async (working) => {
    const { workdir } = working;
    const chosen = pathspec(working, options.paths);
    const doomed = withEmptiedFolders(workdir, chosen, await untrackedIn(working, chosen, options));
    const removed = [...doomed]
      .filter((path) => !doomed.has(parentPath(path)))
      .map((path) => (workdir.folder.stat(path)?.isDirectory() ? `${path}/` : path))
      .sort();
    const dryRun = options.dryRun === true;
    if (!dryRun && doomed.size > 0) await removeUntracked(workdir, doomed);
    return { removed, dryRun };
  });
}

/** The files and empty folders that are to go. */
async function untrackedIn(working: Working, chosen: Pathspec, options: CleanOptions) {
  const { session, workdir } = working;
  const { directories, now } = workdir;
  const found = await searchUntracked(working, {
    paths: chosen.roots,
    withoutIgnoreFiles: options.ignored !== 'keep',
    withheld: coveredBy(readWithheld(workdir)),
  });
  if (options.ignored === 'only') {
    const ignored = await listIgnored(working, chosen.roots);
    found.paths = found.paths.filter(coveredBy(ignored.map((path) => path.replace(/\/$/, ''))));
  }
  const others = repositoriesAbove(workdir, found.paths);
  const reasons = [
    ...[...found.obstacles, ...found.skipped].map(({ message }) => message),
    ...others.map((path) => `${shownPath(path)} is a repository of its own`),
  ];
  for (const reason of new Set(reasons)) session.reporter.warn(`left alone: ${reason}`);
  if (found.withheld.length > 0) {
    const why = 'left alone, as it was ignored before or was taken out with `remove --keep`';
    session.reporter.warn(`${why}: ${list(found.withheld.map(shownPath))}`);
  }

  const isInOther = coveredBy(others);
  const tracked = (path: string) => itemAt(directories, now.tracked, path);
  /** True for a file or folder that has taken the place of a tracked one, which is an edit. */
  const standsIn = (path: string): boolean =>
    path !== '' &&
    (tracked(path) ? tracked(path)?.kind !== 'directory' : standsIn(parentPath(path)));
  const isLooseFile = (path: string) =>
    !workdir.folder.stat(path)?.isDirectory() &&
    (parentPath(path) === chosen.here || tracked(parentPath(path)) !== undefined);
  const goesDeep = options.directories === true || options.paths.length > 0;
  return found.paths
    .filter((path) => chosen.has(path) && path !== chosen.here && !isInOther(path))
    .filter((path) => !tracked(path) && !standsIn(path) && (goesDeep || isLooseFile(path)));
}

/** The repositories that a search goes into: bare ones, and those with some file tracked here too. */
function repositoriesAbove({ folder }: Workdir, paths: string[]): string[] {
  return foldersAbove(paths).filter((path) => {
    const entries = readdirSync(folder.file(path), { withFileTypes: true });
    const has = (name: string) => entries.some((entry) => entry.name === name);
    return (
      ['HEAD', 'objects', 'refs'].every(has) || has('.past') || repositoryOf(folder, path, entries)
    );
  });
}

/** Adds each chosen, untracked folder that would be left empty, but never the user's own. */
function withEmptiedFolders(
  { directories, folder, now }: Workdir,
  chosen: Pathspec,
  paths: string[],
) {
  const doomed = new Set(paths);
  for (const path of foldersAbove(paths).sort((a, b) => b.length - a.length)) {
    if (path === chosen.here || !chosen.has(path) || itemAt(directories, now.tracked, path))
      continue;
    if (readdirSync(folder.file(path)).every((name) => doomed.has(joinPath(path, name))))
      doomed.add(path);
  }
  return doomed;
}

/** Moves from the files with these entries among them to the files without. */
async function removeUntracked(workdir: Workdir, doomed: Set<string>): Promise<void> {
  const { directories, contents, now, context } = workdir;
  const files = await workingFiles(workdir);
  const editor = new SnapshotEditor(directories, files.current);
  // The bytes are kept as they are, whatever a commit would do to their line ends.
  const plain = new Folder(workdir.top, context.world.clock);
  for (const [done, path] of [...doomed].entries()) {
    context.reporter.signal.throwIfAborted();
    context.reporter.progress('Keeping copies for undo', done + 1, doomed.size);
    const item = await putUntracked(workdir, plain, editor, path);
    if (item) await contents.save(item, plain.stream(item));
  }
  const keep = foldersAbove(doomed).filter(
    (path) => !doomed.has(path) && !itemAt(directories, now.tracked, path),
  );
  const to = { ...now, tracked: files.current };
  const current = editor.finish();
  const entry = { command: 'clean', adopted: [], folders: keep, restored: [] };
  const record = () => recorded(workdir, current, { to }, entry);
  await moveTo(workdir, { ...files, current }, { command: 'clean', to, keep, record });
}
