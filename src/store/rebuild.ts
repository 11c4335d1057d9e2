import type { BlockId } from '../core/ids.ts';
import { PastError } from '../core/past-error.ts';
import { Malformed } from '../format/codec.ts';
import { verifyRecord } from '../format/record.ts';
import { applyPending } from './apply-pending.ts';
import { BlockFiles } from './block-files.ts';
import { Database } from './database.ts';
import { memoryKeyValues } from './memory-key-values.ts';
import { type ProjectView, ReadCaches } from './project-view.ts';
import { Project } from './project.ts';
import type { Store } from './store.ts';

/** Undefined in place of what is damaged. */
function sound<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof Malformed || (error instanceof PastError && error.kind === 'trust'))
      return undefined;
    throw error;
  }
}

/** Takes a damaged block for a missing one, so that it stays until a sound copy replaces it. */
class SoundBlocks extends BlockFiles {
  private readonly checked = new Set<BlockId>();

  override has(id: BlockId): boolean {
    if (!this.checked.has(id) && sound(() => this.read(id))) this.checked.add(id);
    return this.checked.has(id);
  }
}

/** A project worked out afresh, in memory, from those of its records and blocks that are sound. */
export class Rebuild {
  private constructor(
    private readonly store: Store,
    private readonly original: Project,
    private readonly database: Database,
    readonly copy: Project,
  ) {}

  static async start(store: Store, original: Project): Promise<Rebuild> {
    const database = new Database(memoryKeyValues());
    const blocks = new SoundBlocks(original.world.disk, store.blockDirectory(original.id));
    const copy = new Project(
      original.id,
      { ...store.shelf, database, caches: new ReadCaches() },
      blocks,
    );
    const rebuild = new Rebuild(store, original, database, copy);
    await rebuild.catchUp();
    return rebuild;
  }

  /** What the original says that its records do not. */
  differences(): Promise<string[]> {
    return this.original.change(async () => {
      await this.catchUp();
      const [stored, right] = [await labelsOf(this.original), await labelsOf(this.copy)];
      const wrong = [...new Set([...stored.keys(), ...right.keys()])].filter(
        (key) => stored.get(key) !== right.get(key),
      );
      return wrong.map((key) => `${key} does not follow from the records`);
    });
  }

  /** Puts the copy in the original's place, unless it lacks records. Gives how many it lacks. */
  install(): Promise<number> {
    const { original, copy, store } = this;
    return original.change(async ({ tables }) => {
      await this.catchUp();
      const lost = (await tables.applied.keys()).filter(
        (id) => original.records.has(id) && !copy.records.isApplied(id),
      );
      if (lost.length > 0) return lost.length;
      await copy.change(async (view) => {
        for (const id of await tables.outbox.keys())
          if (copy.records.has(id)) view.tables.outbox.set(id, true);
        view.tables.notices.set(sound(() => tables.notices.get()) ?? []);
      });
      await store.shelf.database.replaceRows(`${original.id}/`, this.database);
      store.forget();
      original.forgetRoster();
      return 0;
    });
  }

  /** The daemon may add records while the copy is being made. */
  private async catchUp(): Promise<void> {
    const { original, copy } = this;
    await copy.adoptRoster(() => original.roster);
    await copy.change(async ({ records }) => {
      for (const id of await original.tables.records.keys()) {
        if (records.has(id)) continue;
        const record = sound(() => verifyRecord(original.roster, original.records.get(id).bytes));
        if (record) records.hold(record);
        await original.world.clock.breathe();
      }
      for (const writer of original.members.keys()) {
        const head = sound(() => original.records.logHead(writer));
        if (head) records.keepLogHead(head);
      }
    });
    await applyPending(copy);
  }
}

/** All that must come out the same whatever order the records were applied in. */
async function labelsOf({ tables, tree, records }: ProjectView): Promise<Map<string, string>> {
  const labels = new Map([['the list of newest records', records.frontier().toSorted().join()]]);
  const { applied, versions, names, tags, numbers, locks } = tables;
  const plain = {
    record: applied,
    version: versions,
    name: names,
    tag: tags,
    count: numbers,
    lock: locks,
  };
  for (const [what, table] of Object.entries(plain)) {
    for await (const [key, value] of table.scan())
      labels.set(`${what} ${key}`, JSON.stringify(value));
  }
  for (const name of await tables.branches.keys())
    labels.set(`branch ${name}`, tree.heads(name).join());
  return labels;
}
