import type { Handle, SnapshotId } from './ids.ts';
import { baseName, parentPath, pathNames } from './paths.ts';
import { type Directories, emptyDirectory, entryCount, type Item } from './snapshot.ts';
import { SortedDirectory } from './sorted-directory.ts';

interface Draft {
  original: SnapshotId;
  entries: SortedDirectory;
  edits: Map<string, Item | null>;
  /** Subdirectories that have been opened for editing. Their items here are stale. */
  opened: Map<string, Draft>;
}

function itemIn({ entries, edits }: Draft, name: string): Item | undefined {
  const edited = edits.get(name);
  return edited === undefined ? entries.get(name) : (edited ?? undefined);
}

/** Makes a new snapshot from an old one, rewriting only the directories on edited paths. */
export class SnapshotEditor {
  private readonly top: Draft;

  constructor(
    private readonly directories: Directories,
    snapshot: SnapshotId,
  ) {
    this.top = this.draftOf(snapshot);
  }

  /** A directory's `content` and `size` here do not reflect edits under it; `remove` gives those. */
  get(path: string): Item | undefined {
    const parent = this.open(parentPath(path));
    return parent && itemIn(parent, baseName(path));
  }

  /** Puts an item in place of whatever is there. False if its parent is not a directory. */
  set(path: string, item: Item): boolean {
    const parent = this.open(parentPath(path));
    parent?.edits.set(baseName(path), item);
    parent?.opened.delete(baseName(path));
    return parent !== undefined;
  }

  /** Makes `path` a directory with this handle, keeping its entries if it is one already. */
  setDirectory(path: string, handle: Handle): boolean {
    const old = this.get(path);
    if (old?.kind !== 'directory') return this.set(path, emptyDirectory(this.directories, handle));
    this.open(parentPath(path))?.edits.set(baseName(path), { ...old, handle });
    return true;
  }

  /** Makes the missing directories above `path`. False if a file is in the way. */
  makeParents(path: string, handleFor: (path: string) => Handle): boolean {
    const parent = parentPath(path);
    if (parent === '') return true;
    const existing = this.get(parent);
    if (existing) return existing.kind === 'directory';
    return this.makeParents(parent, handleFor) && this.setDirectory(parent, handleFor(parent));
  }

  /** Takes an entry out, with everything under it, and returns it. */
  remove(path: string): Item | undefined {
    const parent = this.open(parentPath(path));
    if (!parent) return undefined;
    const name = baseName(path);
    this.settle(parent, name);
    const item = itemIn(parent, name);
    parent.edits.set(name, null);
    return item;
  }

  finish(): SnapshotId {
    return this.save(this.top).content;
  }

  private draftOf(original: SnapshotId): Draft {
    const entries = SortedDirectory.of(this.directories.get(original));
    return { original, entries, edits: new Map(), opened: new Map() };
  }

  private open(path: string): Draft | undefined {
    let draft = this.top;
    for (const name of pathNames(path)) {
      let next = draft.opened.get(name);
      if (!next) {
        const item = itemIn(draft, name);
        if (item?.kind !== 'directory') return undefined;
        next = this.draftOf(item.content);
        draft.opened.set(name, next);
      }
      draft = next;
    }
    return draft;
  }

  private settle(parent: Draft, name: string): void {
    const draft = parent.opened.get(name);
    const item = itemIn(parent, name);
    if (!draft || !item) return;
    parent.edits.set(name, { kind: 'directory', handle: item.handle, ...this.save(draft) });
    parent.opened.delete(name);
  }

  private save(draft: Draft): { content: SnapshotId; size: number } {
    for (const name of draft.opened.keys()) this.settle(draft, name);
    const directory = draft.entries.edited(draft.edits);
    return {
      content: this.directories.put(directory, draft.original),
      size: entryCount(directory),
    };
  }
}
