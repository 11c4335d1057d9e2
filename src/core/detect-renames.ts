import type { SnapshotId } from './ids.ts';
import { flattenPair } from './nodes.ts';
import type { Read } from './renames/evidence.ts';
import { guessRenames } from './renames/guess-renames.ts';
import { SnapshotEditor } from './snapshot-editor.ts';
import type { Directories } from './snapshot.ts';

/**
 * Gives the handle of each entry that left `before` to the new entry of `after` that it plainly
 * became.
 */
export function detectRenames(
  directories: Directories,
  before: SnapshotId,
  after: SnapshotId,
  read: Read,
): SnapshotId {
  const [old, current] = flattenPair(directories, before, after);
  const renames = guessRenames(directories, old, current, read);
  if (renames.size === 0) return after;

  const editor = new SnapshotEditor(directories, after);
  for (const [from, to] of renames) {
    const [handle, target] = [old.get(from)?.item.handle, current.get(to)];
    if (!handle || !target) continue;
    if (target.item.kind === 'directory') editor.setDirectory(target.path, handle);
    else editor.set(target.path, { ...target.item, handle });
  }
  return editor.finish();
}
