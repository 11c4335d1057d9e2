import type { SnapshotId } from '../../core/ids.ts';
import { PastError } from '../../core/past-error.ts';
import { parentPath } from '../../core/paths.ts';
import { list, shellWord } from '../../core/phrases.ts';
import { SnapshotEditor } from '../../core/snapshot-editor.ts';
import type { FileItem } from '../../core/snapshot.ts';
import type { Folder } from '../../workdir/folder.ts';
import { listUntracked, type Search } from '../../workdir/list-untracked.ts';
import { looksSecret } from '../../workdir/looks-secret.ts';
import { kindOf } from '../../workdir/read-file.ts';
import { isDenied, notReadable } from '../../workdir/scan.ts';
import type { Working } from './session.ts';

export function findUntracked(
  { session, workdir }: Working,
  folder: Folder,
  tracked: SnapshotId,
  search: Pick<Search, 'paths' | 'evenIgnored'>,
) {
  const circumstances = { home: session.home.directory, foldsCase: workdir.foldsCase };
  return listUntracked(folder, workdir.directories, tracked, { ...search, ...circumstances });
}

export interface Tracking extends Pick<Search, 'paths' | 'evenIgnored'> {
  /** Whether a file may be added although it looks like a secret. */
  allowSecret(path: string): boolean;
}

/** `tracked` with a folder's untracked files added. It throws rather than leave one out unnoticed. */
export async function track(
  working: Working,
  folder: Folder,
  tracked: SnapshotId,
  tracking: Tracking,
) {
  const { session, workdir } = working;
  const { paths, obstacles, skipped } = await findUntracked(working, folder, tracked, tracking);
  if (obstacles[0]) throw obstacles[0];
  for (const { message, hint } of skipped) session.reporter.warn(`left out: ${message}`, hint);

  const editor = new SnapshotEditor(workdir.directories, tracked);
  const secrets = new Map<string, string>();
  const read = (item: FileItem) => Buffer.concat([...folder.stream(item)]);
  const makeDirectories = (path: string) => {
    if (path === '' || editor.get(path)?.kind === 'directory') return;
    makeDirectories(parentPath(path));
    editor.setDirectory(path, workdir.newHandle());
  };
  for (const [done, path] of paths.entries()) {
    session.reporter.signal.throwIfAborted();
    session.reporter.progress('Reading files', done + 1, paths.length);
    const stats = folder.stat(path);
    const kind = stats && kindOf(stats);
    if (!kind) continue;
    makeDirectories(kind === 'directory' ? path : parentPath(path));
    if (kind === 'directory') continue;
    const state = await folder.examine(path, stats, kind).catch((error: unknown) => {
      throw isDenied(error) ? notReadable(path, ', or list it in .pastignore') : error;
    });
    const item = { ...state, handle: workdir.newHandle() };
    const secret = tracking.allowSecret(path) ? null : looksSecret(path, item, read);
    if (secret) secrets.set(path, secret);
    editor.set(path, item);
  }
  if (secrets.size > 0) throw secretsFound(secrets);
  return { snapshot: editor.finish(), added: paths };
}

function secretsFound(secrets: Map<string, string>): PastError {
  const paths = [...secrets.keys()];
  const found = list([...secrets].map(([path, kind]) => `${path} looks like ${kind}`));
  return new PastError(
    'act',
    'looks-secret',
    `${found}; a commit spreads to every member and can never be taken back`,
    `list it in .pastignore; or if it is meant to be shared, run \`past add ${shellWord(paths[0] ?? '')}\` or give --allow-secrets`,
    { paths },
  );
}
