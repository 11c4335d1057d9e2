import { SnapshotEditor } from '../core/snapshot-editor.ts';
import { findHandle } from '../core/snapshot.ts';
import { type Scan, scan } from './scan.ts';
import type { Workdir } from './workdir.ts';

/** Scans a working directory. Every missing file in the result can still be written back. */
export async function workingFiles(workdir: Workdir, tracked = workdir.now.tracked): Promise<Scan> {
  const { directories, folder, contents } = workdir;
  if (workdir.stuck) throw workdir.stuck;
  const found = await scan(folder, directories, tracked, workdir.baseline());

  if (found.missing.size === 0) return found;

  // Uncommitted content goes with its file. The committed content stands in, if there is any.
  const editor = new SnapshotEditor(directories, found.current);
  for (const [path, item] of found.missing) {
    if (item.kind === 'directory' || contents.isSafe(item.content)) continue;
    const committed = findHandle(directories, workdir.baseline(), item.handle, path)?.[1];
    if (committed) {
      editor.set(path, committed);
      found.missing.set(path, committed);
    } else {
      editor.remove(path);
      found.missing.delete(path);
    }
  }
  return { ...found, current: editor.finish() };
}
