import type { SnapshotId } from '../core/ids.ts';
import type { Directories, Directory, Item } from '../core/snapshot.ts';
import { SortedDirectory } from '../core/sorted-directory.ts';
import { directoryId, EMPTY_SNAPSHOT } from '../format/snapshot-codec.ts';
import type { Cache } from '../system/cache.ts';
import { damagedStore } from '../system/past-error.ts';
import type { DirectoryRow, ProjectTables } from './project-tables.ts';

const MAX_CHAIN = 50;

/** Directories as short chains of differences. In full they would outweigh the history itself. */
export class StoredDirectories implements Directories {
  readonly empty = EMPTY_SNAPSHOT;

  constructor(
    private readonly table: ProjectTables['directories'],
    private readonly cache: Cache<SnapshotId, Directory>,
    private readonly absent: ProjectTables['absent'],
  ) {}

  get(id: SnapshotId): Directory {
    if (id === this.empty) return new Map();
    const cached = this.cache.get(id);
    if (cached) return cached;

    const chain: DirectoryRow[] = [];
    let start: Directory | undefined;
    for (let at: SnapshotId | null = id; at && !start;) {
      const row = this.table.get(at);
      if (!row) throw this.absent(`directory ${id}`, 'more');
      if (chain.length > MAX_CHAIN) throw damagedStore(`directory ${id} is missing`);
      chain.unshift(row);
      at = row.base;
      start = at ? this.cache.get(at) : undefined;
    }
    const first = start
      ? SortedDirectory.of(start)
      : SortedDirectory.from(chain.shift()?.entries ?? []);
    const edits = new Map<string, Item | null>();
    for (const row of chain) {
      for (const name of row.removed) edits.set(name, null);
      for (const [name, item] of row.entries) edits.set(name, item);
    }
    return this.cache.keep(id, first.edited(edits));
  }

  put(directory: Directory, like?: SnapshotId): SnapshotId {
    const id = directoryId(directory);
    if (id === this.empty || this.table.has(id)) return id;
    const row = like && this.difference(like, directory);
    this.table.set(id, row || { base: null, depth: 0, entries: [...directory], removed: [] });
    this.cache.set(id, directory);
    return id;
  }

  private difference(base: SnapshotId, directory: Directory): DirectoryRow | undefined {
    const depth = (this.table.get(base)?.depth ?? MAX_CHAIN) + 1;
    // Past its own size, a chain saves little room and takes longer to read than the directory.
    if (depth > Math.min(MAX_CHAIN, directory.size)) return undefined;
    const changes = SortedDirectory.of(this.get(base)).changesTo(SortedDirectory.of(directory));
    const [entries, removed]: [DirectoryRow['entries'], string[]] = [[], []];
    for (const { name, after } of changes) {
      if (after) entries.push([name, after]);
      else removed.push(name);
    }
    return 2 * entries.length < directory.size ? { base, depth, entries, removed } : undefined;
  }
}
