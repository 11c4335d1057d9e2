import type { ContentId } from '../core/ids.ts';
import { baseName } from '../core/paths.ts';
import { type FileItem, isRegular, type Item } from '../core/snapshot.ts';

/**
 * Tracked files that are gone from the disk. A new file may be one of them, moved by another
 * program, and then keeps what the disk cannot show: its kind, and the line ends it is stored with.
 */
export class MissingFiles {
  private readonly byContent = new Map<ContentId, FileItem>();
  /** Null for a name that several had. */
  private readonly byName = new Map<string, FileItem | null>();

  constructor(missing: Iterable<[string, Item]> = []) {
    for (const [path, item] of missing) {
      if (item.kind === 'directory' || item.kind === 'submodule' || item.size === 0) continue;
      this.byContent.set(item.content, item);
      const name = baseName(path);
      if (isRegular(item)) this.byName.set(name, this.byName.has(name) ? null : item);
    }
  }

  like(path: string, content: ContentId): FileItem | undefined {
    return this.byContent.get(content) ?? this.byName.get(baseName(path)) ?? undefined;
  }
}
