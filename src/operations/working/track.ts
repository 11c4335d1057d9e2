import { readdirSync } from 'node:fs';
import type { SnapshotId } from '../../core/ids.ts';
import { joinPath, parentPath } from '../../core/paths.ts';
import { SnapshotEditor } from '../../core/snapshot-editor.ts';
import type { FileItem } from '../../core/snapshot.ts';
import type { Working } from '../../session/session.ts';
import { PastError } from '../../system/past-error.ts';
import { list, shellWord } from '../../system/phrases.ts';
import { shownPath } from '../../system/shown-path.ts';
import type { Folder } from '../../workdir/folder.ts';
import { howToIgnore } from '../../workdir/ignore-rules.ts';
import { listUntracked, type UntrackedSearch } from '../../workdir/list-untracked.ts';
import { looksSecret } from '../../workdir/looks-secret.ts';
import { outerRules } from '../../workdir/outer-rules.ts';
import { kindOf } from '../../workdir/read-file.ts';
import { isDenied, notReadable } from '../../workdir/scan.ts';
import { coveredBy, howToSettle, readWithheld } from '../../workdir/withheld.ts';
import type { Workdir } from '../../workdir/workdir.ts';

type Choice = Pick<
  UntrackedSearch,
  'paths' | 'evenIgnored' | 'withheld' | 'onIgnored' | 'withoutIgnoreFiles'
> &
  Partial<Pick<UntrackedSearch, 'outer'>>;

/** The rules from outside are the working directory's, unless others are given. */
export function findUntracked(
  { session, workdir }: Working,
  folder: Folder,
  tracked: SnapshotId,
  { outer = outerRules(workdir), ...choice }: Choice,
) {
  const circumstances = { outer, home: session.home.directory, foldsCase: workdir.foldsCase };
  return listUntracked(folder, workdir.directories, tracked, { ...choice, ...circumstances });
}

export interface Tracking extends Choice {
  allowSecrets?: boolean;
  /** The files are committed at once, when a warning would come too late. */
  commits: boolean;
}

/**
 * `tracked` with a folder's untracked files added. It throws rather than leave one out unnoticed.
 * A file that is withheld or looks secret is added only if it is named.
 */
export async function track(
  working: Working,
  folder: Folder,
  tracked: SnapshotId,
  tracking: Tracking,
) {
  const { session, workdir } = working;
  const { reporter } = session;
  const named = new Set(tracking.paths);
  const singledOut = withoutWildcards(folder, named);
  const { withheld = withheldDespite(workdir, singledOut) } = tracking;
  const found = await findUntracked(working, folder, tracked, { ...tracking, withheld });
  if (found.obstacles[0]) throw found.obstacles[0];
  for (const { message, hint } of found.skipped) reporter.warn(`left out: ${message}`, hint);

  const editor = new SnapshotEditor(workdir.directories, tracked);
  const secrets = new Map<string, string>();
  const read = (item: FileItem) => Buffer.concat([...folder.stream(item)]);
  for (const [done, path] of found.paths.entries()) {
    reporter.signal.throwIfAborted();
    reporter.progress('Reading files', done + 1, found.paths.length);
    const item = await putUntracked(workdir, folder, editor, path);
    const secret = item && !tracking.allowSecrets && looksSecret(path, item, read);
    if (secret) secrets.set(path, secret);
  }

  const allowed = tracking.commits ? singledOut : named;
  const refused = [...secrets].filter(([path]) => !allowed.has(path));
  if (refused.length > 0) throw secretsFound(refused);
  const [first] = secrets.keys();
  if (first !== undefined) {
    const hint = `if it is not meant to be shared, run \`past remove --keep ${typed(first)}\``;
    reporter.warn(describeSecrets([...secrets]), tracking.commits ? undefined : hint);
  }
  return {
    snapshot: editor.finish(),
    added: found.paths,
    withheld: found.withheld,
    nested: found.nested,
  };
}

export function warnOfWithheld({ session }: Working, paths: string[]): void {
  if (paths[0] === undefined) return;
  const why = 'left out, as it was ignored before or was taken out with `remove --keep`';
  session.reporter.warn(`${why}: ${list(paths.map(shownPath))}`, howToSettle(paths[0]));
}

/** Puts what is at a path into a snapshot, with new handles. Gives the item if it is a file. */
export async function putUntracked(
  { newHandle }: Workdir,
  folder: Folder,
  editor: SnapshotEditor,
  path: string,
): Promise<FileItem | undefined> {
  const makeDirectories = (directory: string) => {
    if (directory === '' || editor.get(directory)?.kind === 'directory') return;
    makeDirectories(parentPath(directory));
    editor.setDirectory(directory, newHandle());
  };
  const stats = folder.stat(path);
  const kind = stats && kindOf(stats);
  if (!kind) return undefined;
  makeDirectories(kind === 'directory' ? path : parentPath(path));
  if (kind === 'directory') return undefined;
  const state = await folder.examine(path, stats, kind).catch((error: unknown) => {
    throw isDenied(error) ? notReadable(path, `, or ${howToIgnore(path)}`) : error;
  });
  const item = { ...state, handle: newHandle() };
  editor.set(path, item);
  return item;
}

/** Drops the paths that a shell's `*` seems to have given: all of several names in one folder. */
function withoutWildcards(folder: Folder, named: Set<string>): Set<string> {
  const chosen = new Set(named);
  for (const parent of named.size > 1 ? new Set([...named].map(parentPath)) : []) {
    const names = folder.stat(parent)?.isDirectory() ? readdirSync(folder.file(parent)) : [];
    const visible = names.filter((name) => name[0] !== '.').map((name) => joinPath(parent, name));
    if (visible.length > 1 && visible.every((path) => named.has(path)))
      for (const path of visible) chosen.delete(path);
  }
  return chosen;
}

/** Naming a withheld path lets it in. Naming a folder above it does not. */
function withheldDespite(workdir: Workdir, named: Set<string>): (path: string) => boolean {
  const isWithheld = coveredBy(readWithheld(workdir));
  const released = [...named].filter(isWithheld);
  const isReleased = coveredBy(released);
  const leadsToReleased = (path: string) => released.some((one) => one.startsWith(`${path}/`));
  return (path) => isWithheld(path) && !isReleased(path) && !leadsToReleased(path);
}

const typed = (path: string) => shellWord(shownPath(path));

function describeSecrets(secrets: [path: string, kind: string][]): string {
  const found = list(secrets.map(([path, kind]) => `${shownPath(path)} looks like ${kind}`));
  return `${found}; a commit spreads to every member and can never be taken back`;
}

function secretsFound(secrets: [path: string, kind: string][]): PastError {
  const paths = secrets.map(([path]) => path);
  const [first = ''] = paths;
  const hint = `${howToIgnore(first)}; or if it is meant to be shared, run \`past add ${typed(first)}\` or give --allow-secrets`;
  return new PastError('act', 'looks-secret', describeSecrets(secrets), hint, { paths });
}
