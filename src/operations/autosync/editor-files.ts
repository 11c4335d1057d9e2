// The files that editors keep beside a document while it is open.

import { baseName, joinPath, parentPath } from '../../core/paths.ts';
import { readPart } from '../../format/read-bounded.ts';
import type { Folder } from '../../workdir/folder.ts';

/** Vim's swap files, Emacs's locks and autosaves, the locks of LibreOffice and Word, and backups. */
const EDITOR_FILE = /^(\..+\.sw[a-p]|\.#.+|#.+#|\.~lock\..+#|~\$.+|.+~)$/;
/** Where a swap file of Vim's says whether there are unsaved changes, and how it says yes. */
const [VIM_FLAG_AT, VIM_MODIFIED] = [1007, 0x55];

export function isEditorFile(path: string): boolean {
  return EDITOR_FILE.test(baseName(path));
}

/** True if an editor shows that it may hold changes to this file which are not on the disk. */
export function mayHaveUnsavedEdits(folder: Folder, path: string): boolean {
  const name = baseName(path);
  const beside = (other: string) => joinPath(parentPath(path), other);
  // Word drops up to two letters of a long name.
  const wordLocks = [0, 1, 2].map((dropped) => `~$${name.slice(dropped)}`);
  if ([`.#${name}`, `.~lock.${name}#`, ...wordLocks].some((lock) => folder.stat(beside(lock))))
    return true;
  const swap = beside(`.${name.replace(/^\./, '')}.swp`);
  const stats = folder.stat(swap);
  if (!stats?.isFile() || stats.size <= VIM_FLAG_AT) return false;
  return readPart(folder.file(swap), VIM_FLAG_AT, 1)[0] === VIM_MODIFIED;
}
