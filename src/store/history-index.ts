// Following one file through history means asking of every version whether it changed that file. This
// index answers without reading the version or its directories, as Git's commit-graph does. It can be
// worked out again, and a version that it lacks is simply read from the store.

import { Mutex } from 'async-mutex';
import TinyQueue from 'tinyqueue';
import { compareText, type Handle, type SnapshotId, type VersionId } from '../core/ids.ts';
import type { Directories, Item } from '../core/snapshot.ts';
import { SortedDirectory } from '../core/sorted-directory.ts';
import { type Decoded, integer, list, nullable, struct } from '../format/codec.ts';
import { natural, versionId } from '../format/fields.ts';
import { ifSound, type Rows } from './database.ts';
import type { Project } from './project.ts';

const VERSIONS_IN_ROW = 256;
/** A version that changes more entries than this is taken to change all. */
const MOST_MARKS = 128;

const entryCodec = struct({
  id: versionId,
  /** Its stamp, or more if that would not put it after all that it follows. */
  order: natural,
  /** For each predecessor: its place in the index, and the marks of the entries that differ there. */
  edges: list(struct({ to: natural, changed: nullable(list(integer())) })),
});

type Entry = Decoded<typeof entryCodec>;

export function indexTables(rows: Rows) {
  return {
    entries: rows.table<string, Entry[]>('history', list(entryCodec)),
    /** The project's age when the index was last brought up to date. */
    age: rows.cell('history-age', natural),
  };
}

export const markOf = (handle: Handle) => parseInt(handle.slice(0, 7), 16);

export class StoredIndex {
  readonly entries: Entry[] = [];
  readonly places = new Map<VersionId, number>();
  readonly mutex = new Mutex();

  constructor(rows: Rows) {
    const table = indexTables(rows).entries;
    for (let n = 0, row; (row = ifSound(() => table.get(String(n)))); n++) {
      // Only the last row has room left.
      if (this.entries.length !== n * VERSIONS_IN_ROW) break;
      for (const entry of row) this.add(entry);
    }
  }

  add(entry: Entry): void {
    this.places.set(entry.id, this.entries.push(entry) - 1);
  }
}

/** A project's versions as a graph, drafts included. */
export class HistoryIndex {
  private readonly stored: StoredIndex;

  constructor(private readonly project: Project) {
    const { id, rows, context } = project.withoutDrafts;
    this.stored = context.caches.histories.get(id) ?? new StoredIndex(rows);
    context.caches.histories.set(id, this.stored);
  }

  has(id: VersionId): boolean {
    return this.stored.places.has(id);
  }

  /** The versions that this one follows, each with whether the entry with this mark may differ there. */
  edges(id: VersionId, mark = -1): { id: VersionId; mayDiffer: boolean }[] {
    const { entries } = this.stored;
    const edges = this.entry(id)?.edges.map(({ to, changed }) => ({
      id: (entries[to] as Entry).id,
      mayDiffer: changed?.includes(mark) ?? true,
    }));
    return edges ?? this.project.tree.predecessors(id).map((one) => ({ id: one, mayDiffer: true }));
  }

  /** As `BranchTree.history`. */
  *history(tips: readonly VersionId[]): Generator<VersionId> {
    const seen = new Set(tips);
    const ranked = (id: VersionId) => ({ id, order: this.orderOf(id) });
    const queue = new TinyQueue(
      [...seen].map(ranked),
      (a, b) => b.order - a.order || compareText(b.id, a.id),
    );
    for (let next = queue.pop(); next; next = queue.pop()) {
      yield next.id;
      for (const { id } of this.edges(next.id)) {
        if (!seen.has(id)) queue.push(ranked(id));
        seen.add(id);
      }
    }
  }

  /** Takes in the versions at and behind `tips`. A store that cannot be written keeps them in memory. */
  extend(tips: readonly VersionId[], signal?: AbortSignal): Promise<void> {
    const { stored, project } = this;
    const { tree, isDraft, world } = project;
    return stored.mutex.runExclusive(async () => {
      const fresh: VersionId[] = [];
      const seen = new Set(project.isShallow ? [] : tips.filter((id) => !this.has(id)));
      for (const id of seen) {
        if (!isDraft(id)) fresh.push(id);
        for (const earlier of tree.predecessors(id)) if (!this.has(earlier)) seen.add(earlier);
        await world.clock.yieldIfBusy();
      }
      const heights = new Map(fresh.map((id) => [id, tree.height(id)]));
      fresh.sort((a, b) => (heights.get(a) ?? 0) - (heights.get(b) ?? 0));
      for (const id of fresh) {
        stored.add(this.describe(id));
        if (stored.entries.length % VERSIONS_IN_ROW === 0 || id === fresh.at(-1)) await this.save();
        signal?.throwIfAborted();
        await world.clock.yieldIfBusy();
      }
    });
  }

  private entry(id: VersionId): Entry | undefined {
    return this.stored.entries[this.stored.places.get(id) ?? -1];
  }

  private orderOf(id: VersionId): number {
    return this.entry(id)?.order ?? this.project.tree.node(id).claims[0].stamp;
  }

  private describe(id: VersionId): Entry {
    const { project, stored } = this;
    const earlier = project.tree.predecessors(id);
    const edges = earlier.map((one) => ({
      to: stored.places.get(one) as number,
      changed: changedMarks(project.directories, project.snapshotOf(one), project.snapshotOf(id)),
    }));
    const order = Math.max(this.orderOf(id), ...earlier.map((one) => this.orderOf(one) + 1));
    return { id, order, edges };
  }

  private async save(): Promise<void> {
    const { project, stored } = this;
    const row = Math.floor((stored.entries.length - 1) / VERSIONS_IN_ROW);
    const write = ({ rows }: { rows: Rows }) => {
      // Otherwise the store has been rebuilt, or another index has taken this one's place.
      if (project.context.caches.histories.get(project.id) !== stored) return;
      const { entries } = indexTables(rows);
      entries.set(String(row), stored.entries.slice(row * VERSIONS_IN_ROW));
      // One that is left from before some damage would point to other places.
      entries.delete(String(row + 1));
    };
    await project.change(write, { sync: false }).catch(() => {});
  }
}

/** Of every entry that is not the same in both, directories included. Null if there are many. */
function changedMarks(directories: Directories, from: SnapshotId, to: SnapshotId): number[] | null {
  const marks = new Set<number>();
  const inside = (item?: Item) => (item?.kind === 'directory' ? item.content : directories.empty);
  const read = (id: SnapshotId) => SortedDirectory.of(directories.get(id));
  const compare = (a: SnapshotId, b: SnapshotId) => {
    if (a === b || marks.size > MOST_MARKS) return;
    for (const { before, after } of read(a).changesTo(read(b))) {
      if (before) marks.add(markOf(before.handle));
      if (after) marks.add(markOf(after.handle));
      compare(inside(before), inside(after));
    }
  };
  compare(from, to);
  return marks.size > MOST_MARKS ? null : [...marks];
}
