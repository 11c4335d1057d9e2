import type { PublicKey } from '../core/ids.ts';
import { type Lineage, type LogRecord, verifyRecord } from '../format/record.ts';
import { replayOnto } from './checkpoints/restore-checkpoint.ts';
import { Database, ifSound } from './database.ts';
import type { Journal } from './journal.ts';
import { memoryKeyValues } from './memory-key-values.ts';
import type { ProjectTables, Spent } from './project-tables.ts';
import { type ProjectView, ReadCaches } from './project-view.ts';
import { Project } from './project.ts';
import { copyRemembered } from './remembered.ts';
import { soundLogHeads, soundRecords } from './salvage.ts';

/** Records are written in steps of about this many rows, to bound the memory that they take. */
const ROWS_IN_STEP = 2000;

/**
 * Holds in `view` every sound record of `old` and of the journal, and notes how far each log is
 * known to have gone. Without a sound journal there is no telling whether that was all.
 */
export async function copySigned(
  view: ProjectView,
  lineage: Lineage,
  old: ProjectTables,
  journal?: Journal,
): Promise<{ isWhole: boolean }> {
  const { records, tables, rows } = view;
  const spend = (writer: PublicKey, used: Partial<Spent> = {}) => {
    const { seq = 0, number = 0 } = tables.spent.get(writer) ?? {};
    const most = { seq: Math.max(seq, used.seq ?? 0), number: Math.max(number, used.number ?? 0) };
    tables.spent.set(writer, most);
  };
  const keep = async (record: LogRecord, number?: number) => {
    records.hold(record);
    spend(record.writer, { seq: record.seq, number });
    if (rows.size > ROWS_IN_STEP) await rows.commit({ sync: false });
  };

  let isWhole = journal?.exists() ?? false;
  for (const entry of journal?.entries(old) ?? []) {
    const record = entry && ifSound(() => verifyRecord(lineage, entry.record));
    if (record) await keep(record, entry.number);
    else isWhole = false;
  }
  for await (const record of soundRecords(lineage, old, (id) => !records.has(id)))
    await keep(record);
  for (const head of await soundLogHeads(lineage.project, old)) {
    records.keepLogHead(head);
    spend(head.writer, head);
  }
  for (const writer of await old.spent.keys())
    spend(
      writer,
      ifSound(() => old.spent.get(writer)),
    );
  for (const writer of await old.logEnds.keys()) {
    const seq = ifSound(() => old.logEnds.get(writer))?.seq;
    spend(writer, { seq, number: ifSound(() => old.numbers.get(writer)) });
  }
  return { isWhole };
}

/** A project worked out afresh, in memory, from those of its records and blocks that are sound. */
export class Rebuild {
  private constructor(
    private readonly original: Project,
    private readonly database: Database,
    readonly copy: Project,
    private readonly whole: boolean,
  ) {}

  /**
   * With `journal`, it also takes in the records that only the journal has. With `whole`, it does not
   * start from the checkpoint of a shallow original.
   */
  static async start(original: Project, { journal = false, whole = false } = {}): Promise<Rebuild> {
    const database = new Database(memoryKeyValues());
    const blocks = original.blocks.sound();
    const copy = new Project(
      original.id,
      { ...original.context, database, caches: new ReadCaches() },
      blocks,
    );
    const rebuild = new Rebuild(original, database, copy, whole);
    await rebuild.catchUp(journal ? original.journal : undefined);
    return rebuild;
  }

  /** What the original says that its records do not. */
  differences(): Promise<string[]> {
    return this.original.change(
      async () => {
        await this.catchUp();
        const [stored, right] = [await labelsOf(this.original), await labelsOf(this.copy)];
        const wrong = [...new Set([...stored.keys(), ...right.keys()])].filter(
          (key) => stored.get(key) !== right.get(key),
        );
        return wrong.map((key) => `${key} does not follow from the records`);
      },
      { sync: false },
    );
  }

  /** Puts the copy in the original's place, unless it lacks records. Gives how many it lacks. */
  async install(): Promise<number> {
    const { original, copy } = this;
    const lacking = await original.change(
      async ({ tables }) => {
        await this.catchUp();
        const lost = (await tables.applied.keys()).filter(
          (id) => original.records.has(id) && !copy.records.isApplied(id),
        );
        if (lost.length > 0) return lost.length;
        await copy.change(async (view) => {
          for (const id of await tables.outbox.keys())
            if (copy.records.has(id)) view.tables.outbox.set(id, true);
          await copyRemembered(original.rows, view.rows);
        });
        await original.context.database.replaceRows(`${original.id}/`, this.database);
        original.context.caches.clear();
        original.forgetRoster();
        return 0;
      },
      { sync: false },
    );
    // The journal then follows the copy.
    if (lacking === 0) await original.change(() => {});
    return lacking;
  }

  /** The daemon may add records while the copy is being made. */
  private async catchUp(journal?: Journal): Promise<void> {
    const { original, copy } = this;
    await copy.adoptRoster(() => original.roster);
    await copy.change((view) => copySigned(view, original.roster, original.tables, journal));
    const shallow = ifSound(() => original.tables.shallow.get()) ?? journal?.shallow();
    await replayOnto(copy, this.whole ? undefined : shallow, (id) =>
      original.records.isApplied(id),
    );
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
