import { BranchTree } from '../core/branch-tree.ts';
import { Cache } from '../system/cache.ts';
import type { BlockId, ProjectId, SnapshotId, VersionId } from '../core/ids.ts';
import type { Directory } from '../core/snapshot.ts';
import type { Membership } from '../format/membership.ts';
import { type Purges, purgesOf } from '../format/purges.ts';
import type { BlockRef, LogRecord } from '../format/record.ts';
import type { BlockFiles } from './block-files.ts';
import type { Rows } from './database.ts';
import type { StoredIndex } from './history-index.ts';
import { type ProjectTables, projectTables } from './project-tables.ts';
import { type PackRef, StoredContents } from './stored-contents.ts';
import { StoredDirectories } from './stored-directories.ts';
import { StoredRecords } from './stored-records.ts';

/** What is here follows from its key, so it can never be stale. */
export class ReadCaches {
  readonly directories = new Cache<SnapshotId, Directory>(300_000, ({ size }) => size + 1);
  readonly bytes = new Cache<string, Uint8Array>(64 * 2 ** 20, ({ length }) => length + 200);
  readonly histories = new Map<ProjectId, StoredIndex>();

  clear(): void {
    this.histories.clear();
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
    this.contents = new StoredContents(this.tables, this.records, blocks, caches.bytes, membership);
    this.directories = new StoredDirectories(
      this.tables.directories,
      caches.directories,
      this.tables.absent,
    );
    this.tree = new BranchTree(this.tables);
  }

  /** True if it starts from a checkpoint, and not from the first record. */
  get isShallow(): boolean {
    return this.tables.floor.get() !== undefined;
  }

  mustBeWhole(): void {
    if (this.isShallow) throw this.tables.absent('every version', 'all');
  }

  get purges(): Purges {
    return purgesOf(this.membership().roster);
  }

  /** Where a record's items are, in order. A purged pack is read for as long as it is still here. */
  packsOf(record: LogRecord): PackRef[] {
    const blocks = this.blocksToRead(record).map(({ id }) => ({ inRecord: false, pack: id }));
    return record.isStub ? blocks : [...blocks, { inRecord: true, pack: record.id }];
  }

  /** Those that must come before the record can be applied. */
  lackedBlocks(record: LogRecord): BlockRef[] {
    return this.blocksToRead(record).filter(({ id }) => !this.blocks.has(id));
  }

  /** Null is the empty root of the tree. */
  snapshotOf(version: VersionId | null): SnapshotId {
    return version ? this.tree.version(version).snapshot : this.directories.empty;
  }

  private blocksToRead({ id, blocks, isStub }: LogRecord): BlockRef[] {
    const { purges } = this;
    const isHere = (block: BlockId) => this.blocks.has(block);
    const own = blocks.flatMap((one) =>
      purges.hasErased(one.id) && !isHere(one.id) ? purges.replacing([one.id], isHere) : one,
    );
    return isStub ? [...own, ...purges.replacing([id], isHere)] : own;
  }
}
