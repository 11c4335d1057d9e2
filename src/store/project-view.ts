import { BranchTree } from '../core/branch-tree.ts';
import { Cache } from '../system/cache.ts';
import type { ProjectId, SnapshotId, VersionId } from '../core/ids.ts';
import type { Directory } from '../core/snapshot.ts';
import type { Membership } from '../format/membership.ts';
import type { BlockFiles } from './block-files.ts';
import type { Rows } from './database.ts';
import { type ProjectTables, projectTables } from './project-tables.ts';
import { StoredContents } from './stored-contents.ts';
import { StoredDirectories } from './stored-directories.ts';
import { StoredRecords } from './stored-records.ts';

/** Everything here is keyed by its hash, so it can never be stale. */
export class ReadCaches {
  readonly directories = new Cache<SnapshotId, Directory>(300_000, ({ size }) => size + 1);
  readonly bytes = new Cache<string, Uint8Array>(48 * 2 ** 20, ({ length }) => length + 200);

  clear(): void {
    this.directories.clear();
    this.bytes.clear();
  }
}

/** A project as one set of rows shows it: the committed ones, or those of a change under way. */
export class ProjectView {
  readonly tables: ProjectTables;
  readonly records: StoredRecords;
  readonly contents: StoredContents;
  readonly directories: StoredDirectories;
  readonly tree: BranchTree;

  constructor(
    readonly id: ProjectId,
    readonly rows: Rows,
    readonly blocks: BlockFiles,
    caches: ReadCaches,
    readonly membership: () => Membership,
  ) {
    this.tables = projectTables(rows);
    this.records = new StoredRecords(id, this.tables);
    this.contents = new StoredContents(
      this.tables.contents,
      this.records,
      blocks,
      caches.bytes,
      () => membership().payloads,
    );
    this.directories = new StoredDirectories(this.tables.directories, caches.directories);
    this.tree = new BranchTree(this.tables);
  }

  /** Null is the empty root of the tree. */
  snapshotOf(version: VersionId | null): SnapshotId {
    return version ? this.tree.version(version).snapshot : this.directories.empty;
  }
}
