// From snapshots to Git trees. This decides commit ids, so it can never change.

import type { ContentId, SnapshotId } from '../core/ids.ts';
import { joinPath, nameProblem, parentPath, pathProblem } from '../core/paths.ts';
import type { Directories, FileItem, Item } from '../core/snapshot.ts';
import { SortedDirectory } from '../core/sorted-directory.ts';
import { asBuffer, Malformed } from '../format/codec.ts';
import { EntrySplicer } from '../format/entry-splicer.ts';
import { gitTables, type TreeRow } from '../store/git-tables.ts';
import type { ProjectView } from '../store/project-view.ts';
import { StoredDirectories } from '../store/stored-directories.ts';
import { Cache } from '../system/cache.ts';
import type { TreeLayout } from './commit-data.ts';
import { gitOrder } from './git-order.ts';
import { EMPTY_TREE, type GitId, isGitId, objectId, streamedId } from './objects.ts';
import { stagedTable } from './staged-table.ts';
import { inGitOrder, kindOfMode, MODES, rawNameOf, writeEntry, writeTree } from './tree-object.ts';

export type Part = Pick<FileItem, 'kind' | 'content' | 'size'> | PlainTree;
type PlainTree = { kind: 'directory'; content: SnapshotId };

/** The tree of a commit. */
export interface LaidOut {
  id: GitId;
  /** The trees that layouts made unusual. */
  odd: { path: string; data: Buffer }[];
  /** All else that it holds, which is as Git would write it. */
  plain: [path: string, Part][];
}

export class GitTrees {
  /** The project's directories, and those of versions not yet recorded. */
  readonly directories: Directories;
  readonly blobs;
  readonly trees;
  /** What each submodule entry points to. */
  readonly pointers = new Map<ContentId, GitId>();
  readonly stagedDirectories;
  private readonly splicer = new EntrySplicer((name, item, target, at) => {
    if (this.isHollow(item)) return at;
    const entry = { mode: MODES[item.kind], rawName: rawNameOf(name), id: this.idOf(item) };
    return writeEntry(entry, target, at);
  });

  constructor(private readonly project: ProjectView) {
    const tables = gitTables(project.rows);
    this.blobs = stagedTable(tables.blobs);
    this.trees = stagedTable(tables.trees);
    this.stagedDirectories = stagedTable(project.tables.directories, 1);
    this.directories = new StoredDirectories(
      this.stagedDirectories,
      new Cache(300_000, ({ size }) => size + 1),
      project.tables.absent,
    );
  }

  idOf(part: Part): GitId {
    if (part.kind === 'directory') return this.tree(part.content).id;
    if (part.kind !== 'submodule' || part.size !== 40) return this.blobId(part.content);
    let id = this.pointers.get(part.content);
    if (!id) {
      // A pointer that is no commit id still shows in Git as a submodule, which leads nowhere.
      const text = asBuffer(this.project.contents.read(part.content)).toString('latin1');
      id = isGitId(text) ? text : this.blobId(part.content);
      this.pointers.set(part.content, id);
    }
    return id;
  }

  blobId(content: ContentId): GitId {
    let id = this.blobs.get(content);
    if (!id) {
      const { contents } = this.project;
      id = streamedId('blob', contents.row(content).size, contents.stream(content));
      this.blobs.set(content, id);
    }
    return id;
  }

  tree(snapshot: SnapshotId): TreeRow {
    let row = this.trees.get(snapshot);
    if (!row) {
      const id = objectId('tree', this.borrowTreeData(snapshot));
      const hides = (item: Item) =>
        item.kind === 'directory' &&
        (this.isHollow(item) || this.tree(item.content).hidesDirectory);
      row = { id, hidesDirectory: this.directory(snapshot).items.some(hides) };
      this.trees.set(snapshot, row);
    }
    return row;
  }

  /** True for a directory with no file at any depth. Git does not see it. */
  isHollow(item: Item): boolean {
    return item.kind === 'directory' && this.idOf(item) === EMPTY_TREE;
  }

  treeData(snapshot: SnapshotId): Buffer {
    return Buffer.from(this.borrowTreeData(snapshot));
  }

  /** As `treeData`, but only good until the next tree is made. */
  borrowTreeData(snapshot: SnapshotId): Buffer {
    return this.splicer.encode(gitOrder(this.directory(snapshot)));
  }

  directory(snapshot: SnapshotId): SortedDirectory {
    return SortedDirectory.of(this.directories.get(snapshot));
  }

  /** Throws `Malformed` if the layouts would change which files Git sees, or their kinds. */
  layOut(snapshot: SnapshotId, layouts: readonly TreeLayout[]): LaidOut {
    const byPath = new Map(layouts.map((layout) => [layout.path, layout]));
    const affected = new Set<string>();
    for (const { path } of layouts) {
      if (path !== '' && pathProblem(path)) throw new Malformed('a layout has a bad path');
      for (let at = path; !affected.has(at); at = parentPath(at)) affected.add(at);
    }
    const result: Omit<LaidOut, 'id'> = { odd: [], plain: [] };

    const lay = (part: Part, path: string): GitId => {
      if (part.kind !== 'directory' || !affected.has(path)) {
        result.plain.push([path, part]);
        return this.idOf(part);
      }
      const { modes = [], order = [] } = byPath.get(path) ?? {};
      const modeOf = new Map(modes.map(({ name, mode }) => [name, mode]));
      const parts = new Map<string, Part>(this.visible(part.content));
      for (const name of modeOf.keys()) {
        if (nameProblem(name)) throw new Malformed('a layout has a bad name');
        if (!parts.has(name))
          parts.set(name, { kind: 'directory', content: this.directories.empty });
      }
      const entries = [...parts].map(([name, inner]) => {
        const mode = modeOf.get(name) ?? MODES[inner.kind];
        if (kindOfMode(mode) !== inner.kind) throw new Malformed('a layout has a wrong mode');
        return { mode, rawName: rawNameOf(name), id: lay(inner, joinPath(path, name)) };
      });
      const data = writeTree(reordered(inGitOrder(entries), order));
      result.odd.push({ path, data });
      return objectId('tree', data);
    };
    return { id: lay({ kind: 'directory', content: snapshot }, ''), ...result };
  }

  private visible(snapshot: SnapshotId): [string, Item][] {
    return [...this.directories.get(snapshot)].filter(([, item]) => !this.isHollow(item));
  }
}

function reordered<T>(sorted: T[], order: readonly number[]): T[] {
  if (order.length === 0) return sorted;
  const entries = order.flatMap((place) => sorted[place] ?? []);
  if (order.length === sorted.length && new Set(entries).size === sorted.length) return entries;
  throw new Malformed('a layout does not list each entry once');
}
