import type { SnapshotId } from '../core/ids.ts';
import { sortedDirectory } from '../core/snapshot-editor.ts';
import { type Directories, type Directory, sameItem } from '../core/snapshot.ts';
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
    const entries = new Map(start);
    for (const row of chain) {
      for (const name of row.removed) entries.delete(name);
      for (const [name, item] of row.entries) entries.set(name, item);
    }
    return this.cache.keep(id, start || chain.length > 1 ? sortedDirectory(entries) : entries);
  }

  put(directory: Directory, like?: SnapshotId): SnapshotId {
    const id = directoryId(directory);
    if (id === this.empty || this.table.has(id)) return id;
    const whole = { base: null, depth: 0, entries: [...directory], removed: [] };
    this.table.set(id, (like && this.difference(like, directory)) ?? whole);
    this.cache.set(id, directory);
    return id;
  }

  private difference(base: SnapshotId, directory: Directory): DirectoryRow | undefined {
    const depth = (this.table.get(base)?.depth ?? MAX_CHAIN) + 1;
    // Past its own size, a chain saves little room and takes longer to read than the directory.
    if (depth > Math.min(MAX_CHAIN, directory.size)) return undefined;
    const old = this.get(base);
    const entries = [...directory].filter(([name, item]) => !sameItem(old.get(name), item));
    const removed = [...old.keys()].filter((name) => !directory.has(name));
    return 2 * entries.length < directory.size ? { base, depth, entries, removed } : undefined;
  }
}
