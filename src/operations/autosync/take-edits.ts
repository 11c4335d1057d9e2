import { comparePaths } from '../../core/compare-paths.ts';
import type { SnapshotId } from '../../core/ids.ts';
import { SnapshotEditor } from '../../core/snapshot-editor.ts';
import { type FileItem, findHandle, walkSnapshot } from '../../core/snapshot.ts';
import type { Working } from '../../session/session.ts';
import { PastError } from '../../system/past-error.ts';
import { looksSecret } from '../../workdir/looks-secret.ts';
import type { Scan } from '../../workdir/scan.ts';
import { signature } from '../../workdir/stat-cache.ts';
import { coveredBy, readWithheld } from '../../workdir/withheld.ts';
import type { Workdir } from '../../workdir/workdir.ts';
import { withholdMoved, withRenames } from '../working/follow-moves.ts';
import { findUntracked, track } from '../working/track.ts';
import { isEditorFile } from './editor-files.ts';
import type { Hold } from './folders.ts';

function leftOut(workdir: Workdir, more: string[] = []): (path: string) => boolean {
  const isCovered = coveredBy([...readWithheld(workdir), ...more]);
  return (path) => isCovered(path) || isEditorFile(path);
}

/** Text that stays the same for as long as nobody edits the folder. It is empty if there are no edits. */
export async function describeEdits(working: Working, files: Scan): Promise<string> {
  const { workdir } = working;
  const { folder } = workdir;
  const search = { paths: [], withheld: leftOut(workdir) };
  const { paths, obstacles } = await findUntracked(working, folder, files.current, search);
  const problem = obstacles[0] ?? [...files.unreadable.values()][0];
  if (problem) throw problem;
  const untracked = paths.map((path) => {
    const stats = folder.stat(path);
    return `${path}\0${stats ? signature(stats) : ''}`;
  });
  const changed = files.current === workdir.baseline() ? [] : [files.current];
  return [...changed, ...files.missing.keys(), ...untracked].join('\0');
}

/**
 * Tracks new files and lets go of missing ones, as `commit -A` does. New files that look secret stay
 * untracked, and it gives the complaint about them.
 */
export async function takeEdits(
  working: Working,
  files: Scan,
): Promise<{ tracked: SnapshotId; secrets: Hold | null }> {
  const { workdir } = working;
  const editor = new SnapshotEditor(workdir.directories, files.current);
  for (const path of files.missing.keys()) editor.remove(path);
  const present = editor.finish();
  await withholdMoved(working, files);

  const trackAllBut = (paths: string[]) =>
    track(working, workdir.folder, present, {
      paths: [],
      commits: true,
      withheld: leftOut(workdir, paths),
    });
  let secrets: Hold | null = null;
  const { snapshot } = await trackAllBut([]).catch((error: unknown) => {
    if (!(error instanceof PastError) || error.code !== 'looks-secret') throw error;
    secrets = {
      message: `${error.message}, so it is left out while the rest syncs`,
      hint: 'list it in .pastignore, or share it with `past add` and `past commit`',
    };
    return trackAllBut(error.details.paths as string[]);
  });
  mustNotBeEmptied(workdir, files, snapshot);
  const tracked = await withRenames(workdir, files, snapshot);
  mustHaveGainedNoSecret(workdir, tracked);
  if (tracked !== files.current)
    await workdir.save({ ...workdir.state, now: { ...workdir.now, tracked } });
  return { tracked, secrets };
}

/** Someone who is deleting their copy does not mean to delete everyone's. */
function mustNotBeEmptied({ directories }: Workdir, { missing }: Scan, snapshot: SnapshotId): void {
  if ([...missing.values()].filter(({ kind }) => kind !== 'directory').length < 2) return;
  for (const [path, { kind }] of walkSnapshot(directories, snapshot)) {
    // `rm -r *` leaves these.
    if (kind !== 'directory' && !path.startsWith('.')) return;
  }
  const hint =
    'run `past revert .` to get them back, or `past commit -A` to remove them for everyone';
  throw new PastError('act', 'vanished', 'all the files are missing', hint);
}

/** A file is tracked seconds after it is made, which may be before its secret is typed in. */
export function mustHaveGainedNoSecret(workdir: Workdir, tracked: SnapshotId): void {
  const { directories, contents } = workdir;
  const read = (item: FileItem) => contents.read(item);
  const baseline = workdir.baseline();
  for (const { path, after } of comparePaths(directories, baseline, tracked)) {
    if (!after || after.kind === 'directory' || contents.isCommitted(after.content)) continue;
    const secret = looksSecret(path, after, read);
    const [oldPath = '', old] =
      (secret && findHandle(directories, baseline, after.handle, path)) || [];
    if (!secret || (old && old.kind !== 'directory' && looksSecret(oldPath, old, read))) continue;
    const hint = 'take it out with `past remove --keep`, or share it with `past commit`';
    throw new PastError('act', 'looks-secret', `${path} now looks like ${secret}`, hint);
  }
}
