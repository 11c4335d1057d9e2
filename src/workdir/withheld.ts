// `.past/withheld`: untracked paths that no rule ignores, but that the user never meant to share.
// They were taken out with `remove --keep`, or were ignored until a rule or a folder moved.

import { existsSync, readdirSync } from 'node:fs';
import { comparePaths } from '../core/compare-paths.ts';
import type { SnapshotId } from '../core/ids.ts';
import { baseName, joinPath, parentPath, withinAny } from '../core/paths.ts';
import { itemAt } from '../core/snapshot.ts';
import { decode, encode, formatted, list, Malformed } from '../format/codec.ts';
import { path as pathCodec } from '../format/fields.ts';
import { READ_LIMITS } from '../format/limits.ts';
import { readBounded } from '../format/read-bounded.ts';
import { errorCode, PastError } from '../system/past-error.ts';
import { list as listed, shellWord } from '../system/phrases.ts';
import { shownPath } from '../system/shown-path.ts';
import { howToIgnore, IGNORE_FILES } from './ignore-rules.ts';
import { IgnoredPaths } from './ignored-paths.ts';
import { rulesAbove } from './outer-rules.ts';
import { isDenied } from './scan.ts';
import type { PathMove, Situation } from './state-file.ts';
import type { Workdir } from './workdir.ts';

const FILE = 'withheld';
const codec = formatted('this working directory', list(pathCodec));

export function readWithheld(workdir: Workdir): string[] {
  const file = workdir.metaFile(FILE);
  try {
    return existsSync(file) ? decode(codec, readBounded(file, READ_LIMITS.workdirFile)) : [];
  } catch (error) {
    if (!(error instanceof Malformed)) throw error;
    const hint = 'delete it, and check with `past status` that no private file is listed as new';
    throw new PastError('trust', 'damaged-workdir', `${file} is damaged: ${error.message}`, hint);
  }
}

export function withhold(workdir: Workdir, paths: string[]): Promise<void> {
  return writeWithheld(workdir, [...readWithheld(workdir), ...paths]);
}

async function writeWithheld(workdir: Workdir, paths: string[]): Promise<void> {
  const { world, umask } = workdir.context;
  const [file, next] = [workdir.metaFile(FILE), [...new Set(paths)].sort()];
  if (next.join('\0') === readWithheld(workdir).join('\0')) return;
  if (next.length === 0) return world.disk.remove(file);
  const options = { mode: 0o666 & ~umask, durable: true, scratch: workdir.scratch };
  await world.disk.replaceFile(file, encode(codec, next), options);
}

/** A test for paths within any of these. */
export function coveredBy(paths: string[]): (path: string) => boolean {
  return paths.length > 0 ? withinAny(paths) : () => false;
}

/** Both ways to end the withholding of a path. */
export function howToSettle(path: string): string {
  return `to keep it out for good, ${howToIgnore(path)}; to share it, run \`past add ${shellWord(shownPath(path))}\``;
}

/**
 * The new paths of the untracked entries that are ignored or withheld at their old ones. `at` says
 * at which end of its move each entry is now. `tracked` has the old paths.
 */
export function privateEntries(
  workdir: Workdir,
  tracked: SnapshotId,
  moves: PathMove[],
  at: keyof PathMove,
): string[] {
  if (moves.length === 0) return [];
  const [ignored, isWithheld] = [new IgnoredPaths(workdir), coveredBy(readWithheld(workdir))];
  const found: string[] = [];
  const visit = (move: PathMove, isDirectory: boolean) => {
    const { from, to } = move;
    const isNew = from !== '' && !itemAt(workdir.directories, tracked, from);
    if (isNew && (isWithheld(from) || ignored.has(from, isDirectory))) return void found.push(to);
    for (const entry of isDirectory ? entriesOf(workdir, move[at]) : []) {
      const inner = { from: joinPath(from, entry.name), to: joinPath(to, entry.name) };
      visit(inner, entry.isDirectory());
    }
  };
  for (const move of moves) visit(move, workdir.folder.stat(move[at])?.isDirectory() === true);
  return found;
}

/** The entries that are private now, in the folders whose ignore rules a change will alter. */
export function atRisk(workdir: Workdir, tracked: SnapshotId, to: Situation): string[] {
  const folders = [...comparePaths(workdir.directories, tracked, to.tracked)]
    .filter(({ path }) => IGNORE_FILES.includes(baseName(path)))
    .map(({ path }) => parentPath(path));
  const [before, after] = [workdir.now, to].map(({ version }) => rulesAbove(workdir, version));
  if (before?.fingerprint !== after?.fingerprint) folders.push('');
  const isInner = coveredBy(folders);
  const outermost = new Set(folders.filter((path) => path === '' || !isInner(parentPath(path))));
  const moves = [...outermost].map((path) => ({ from: path, to: path }));
  return privateEntries(workdir, tracked, moves, 'from');
}

/**
 * Runs a change that may leave the `exposed` paths with no rule that ignores them. They are all
 * withheld before it starts, so that a crash exposes none, and let go afterwards if a rule does.
 */
export async function withholding(
  workdir: Workdir,
  exposed: string[],
  change: () => Promise<void>,
): Promise<void> {
  const earlier = readWithheld(workdir);
  await withhold(workdir, exposed);
  await change();
  const remaining = await tidyWithheld(workdir);

  const [isOld, isExposed] = [coveredBy(earlier), coveredBy(exposed)];
  const news = remaining.filter(
    (path) =>
      isExposed(path) && !isOld(path) && !itemAt(workdir.directories, workdir.now.tracked, path),
  );
  if (news[0] === undefined) return;
  workdir.context.reporter.warn(
    `no longer ignored, but still left out of commits: ${listed(news.map(shownPath))}`,
    howToSettle(news[0]),
  );
}

/** Lets go of the paths that need no withholding any more, and gives the rest. */
export async function tidyWithheld(workdir: Workdir): Promise<string[]> {
  const remaining = stillNeeded(workdir, readWithheld(workdir));
  await writeWithheld(workdir, remaining);
  return remaining;
}

/** Drops what is gone or ignored. A folder that is now tracked gives way to what is untracked in it. */
function stillNeeded(workdir: Workdir, paths: string[]): string[] {
  const { directories, folder, now } = workdir;
  const ignored = new IgnoredPaths(workdir);
  const isTracked = (path: string) => itemAt(directories, now.tracked, path) !== undefined;
  const needed = (path: string): string[] => {
    const stats = folder.stat(path);
    if (!stats || ignored.has(path, stats.isDirectory())) return [];
    if (!stats.isDirectory() || !isTracked(path)) return [path];
    return entriesOf(workdir, path).flatMap(({ name }) => needed(joinPath(path, name)));
  };
  const orUnknown = (path: string) => {
    try {
      return needed(path);
    } catch (error) {
      if (isDenied(error)) return [path];
      throw error;
    }
  };
  return [...new Set(paths.flatMap(orUnknown))];
}

function entriesOf({ folder }: Workdir, directory: string) {
  try {
    const entries = readdirSync(folder.file(directory), { withFileTypes: true });
    return entries.filter(({ name }) => name !== '.past' && name !== '.git');
  } catch (error) {
    // Nothing in a folder that cannot be read can be added either.
    if (errorCode(error)) return [];
    throw error;
  }
}
