import type { Handle, SnapshotId } from '../ids.ts';
import { PastError } from '../past-error.ts';
import { shellWord } from '../phrases.ts';
import { SnapshotEditor } from '../snapshot-editor.ts';
import { type Directories, findHandle, type Item } from '../snapshot.ts';
import type { Conflict } from './conflict.ts';

/** Settles one conflict the way that one side wanted it. */
export function applyFixes(
  directories: Directories,
  snapshot: SnapshotId,
  conflict: Conflict,
  side: 'mine' | 'theirs',
  newHandle: () => Handle,
): SnapshotId {
  // Everything is lifted out before anything is put down, since entries may swap places.
  const lifted: [string, Item][] = [];
  for (const fix of conflict[side]) {
    const found = findHandle(directories, snapshot, fix.handle, conflict.path);
    const editor = new SnapshotEditor(directories, snapshot);
    if (found) editor.remove(found[0]);
    snapshot = editor.finish();
    const item = fix.item ?? found?.[1];
    if (item && fix.path !== null) lifted.push([fix.path, item]);
  }

  const editor = new SnapshotEditor(directories, snapshot);
  for (const [path, item] of lifted.sort(([a], [b]) => a.length - b.length)) {
    if (editor.get(path) || !editor.makeParents(path, newHandle)) {
      throw new PastError(
        'act',
        'in-the-way',
        `that side of the conflict belongs at ${path}, where something else is now`,
        `arrange the files by hand, then run \`past resolve ${shellWord(conflict.path)}\``,
      );
    }
    editor.set(path, item);
  }
  return editor.finish();
}
