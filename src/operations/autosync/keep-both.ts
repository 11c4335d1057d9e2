import { extname } from 'node:path/posix';
import type { Handle, SnapshotId } from '../../core/ids.ts';
import { rivalFiles } from '../../core/merge/conflict.ts';
import type { Merged } from '../../core/merge/merge-trees.ts';
import { baseName, joinPath, parentPath } from '../../core/paths.ts';
import { SnapshotEditor } from '../../core/snapshot-editor.ts';
import type { Directories } from '../../core/snapshot.ts';
import { HANDLE_BYTES } from '../../format/fields.ts';
import { hashOf } from '../../format/hash.ts';

/** In characters of up to four bytes, so that the whole name fits. */
const [MAX_STEM, MAX_EXTENSION] = [40, 10];

export interface Kept {
  snapshot: SnapshotId;
  /** A sentence on each conflict. */
  notes: string[];
}

/**
 * Ends a merge's conflicts without choosing. Where both sides changed a file, theirs keeps the name
 * and mine goes beside it, named after `owner`. Any other conflict has left both sides' files in the
 * snapshot already. Nothing here is random, so two computers that do this get the same snapshot.
 */
export function keepBoth(directories: Directories, merged: Merged, owner: string): Kept {
  const editor = new SnapshotEditor(directories, merged.snapshot);
  const notes = merged.conflicts.map((conflict) => {
    const [{ path, detail }, sides] = [conflict, rivalFiles(conflict)];
    if (!sides) return `kept ${path}: ${detail}`;
    let copy = copyPath(path, owner);
    for (let n = 2; editor.get(copy); n++) copy = copyPath(path, `${owner}-${n}`);
    const seed = hashOf('content', Buffer.from(merged.snapshot + copy));
    editor.set(path, sides.theirs);
    editor.set(copy, { ...sides.mine, handle: seed.slice(0, 2 * HANDLE_BYTES) as Handle });
    return `both sides changed ${path}, so the copy from ${owner} is now ${copy}`;
  });
  return { snapshot: editor.finish(), notes };
}

/** The extension stays last, so that the copy opens in the same program. */
function copyPath(path: string, owner: string): string {
  const name = baseName(path);
  const extension = extname(name).length > MAX_EXTENSION ? '' : extname(name);
  const stem = [...name.slice(0, name.length - extension.length)].slice(0, MAX_STEM).join('');
  const label = owner.replace(/[^\w@-]+/g, '-').replace(/^(.{20}).+(.{20})$/, '$1$2');
  return joinPath(parentPath(path), `${stem}.conflict-${label}${extension}`);
}
