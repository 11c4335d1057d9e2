// Storage cannot say which records follow which, so each computer keeps its own index of what the
// files hold. It reads a file once, and the index can always be made again from the files.

import type { ProjectId, RecordId } from '../core/ids.ts';
import { boolean, bytes, list, struct, text } from '../format/codec.ts';
import { natural, recordId } from '../format/fields.ts';
import { LIMITS } from '../format/limits.ts';
import type { LogHead } from '../format/log-head.ts';
import { type RecordLinks, recordPredecessors } from '../format/record.ts';
import { ArrivalOrder } from '../store/arrival-order.ts';
import { type Database, Rows } from '../store/database.ts';
import { logTables } from '../store/log-tables.ts';
import { StoredRecords } from '../store/stored-records.ts';
import { aboveFloor, type Floor, rootsOf } from './floor.ts';

const fileNames = list(text(200));

/** What a file was found to hold. */
export interface Contents {
  records: RecordLinks[];
  /** Those that a shallow home's checkpoint stands for. */
  behind: RecordId[];
  heads: LogHead[];
  /** It also holds records that only a later roster can vouch for: a newcomer's, or stubs. */
  hasStrangers: boolean;
}

export class LogIndex {
  readonly records: StoredRecords;
  readonly order: ArrivalOrder;
  readonly rows: Rows;
  readonly logHeads;
  /** The records in each file, and the files that hold each record. */
  readonly contents;
  readonly holders;
  /** Files with a record that waits for another, which are read again until none does. */
  readonly waiting;
  /** All rosters merged, and the files that they came from. */
  readonly roster;
  /** The purges that this computer has cleared the storage of, and the files that it found clean. */
  readonly purged;
  /** When to look once more for blocks that those purges should have taken. */
  readonly sweepAt;
  /** The files of checkpoints that were found to know of those purges. */
  readonly checked;
  /** The files that the checkpoint of a shallow home has made needless to read. */
  readonly covers;
  private readonly prefix: string;

  constructor(
    private readonly database: Database,
    host: string,
    project: ProjectId,
    private readonly floor?: Floor,
  ) {
    this.prefix = `storage/${host}-${project}${floor ? `-${floor.id}` : ''}`;
    const rows = (this.rows = new Rows(database, `${this.prefix}/`));
    const tables = logTables(rows);
    this.records = new StoredRecords(project, tables);
    this.order = new ArrivalOrder(rows, this.records);
    this.logHeads = tables.logHeads;
    this.contents = rows.table<string, RecordId[]>('contents', list(recordId));
    this.holders = rows.table<RecordId, string[]>('holders', fileNames);
    this.waiting = rows.cell('waiting', fileNames);
    this.purged = rows.cell('purged', struct({ digest: text(64), clean: fileNames }));
    this.sweepAt = rows.cell('sweepAt', natural);
    this.checked = rows.cell('checked', fileNames);
    this.covers = rows.cell('covers', fileNames);
    this.roster = rows.cell(
      'merged',
      struct({ files: fileNames, bytes: bytes(LIMITS.rosterBytes) }),
    );
  }

  /** Takes in files that were read, and shows each record that has everything behind it. */
  async add(files: Map<string, Contents>, pause: () => Promise<void>): Promise<void> {
    const { records } = this;
    const blocked = new Map<RecordId, RecordLinks[]>();
    const ready: RecordLinks[] = this.floor ? rootsOf(this.floor) : [];
    for (const [name, contents] of files) {
      this.contents.set(name, [...contents.behind, ...contents.records.map(({ id }) => id)]);
      for (const record of contents.records) {
        const holders = this.holders.get(record.id) ?? [];
        if (!holders.includes(name)) this.holders.set(record.id, [...holders, name]);
        ready.push(aboveFloor(this.floor, record));
      }
      await pause();
    }
    for (const record of ready) {
      if (records.isApplied(record.id)) continue;
      const missing = recordPredecessors(record).find((id) => !records.isApplied(id));
      if (missing) {
        blocked.set(missing, [...(blocked.get(missing) ?? []), record]);
        continue;
      }
      records.markApplied(record);
      this.order.add(record.id);
      ready.push(...(blocked.get(record.id) ?? []));
      await pause();
    }

    const waiting = new Set(this.waiting.get());
    for (const [name, { records: all, heads, hasStrangers }] of files) {
      for (const head of heads) if (records.isApplied(head.record)) records.keepLogHead(head);
      if (hasStrangers || all.some(({ id }) => !records.isApplied(id))) waiting.add(name);
      else waiting.delete(name);
    }
    this.setWaiting([...waiting]);
  }

  /** Forgets files that are gone. False if a record that was shown is then in none. */
  drop(names: string[]): boolean {
    for (const name of names) {
      for (const id of this.contents.get(name) ?? []) {
        const others = this.holders.get(id)?.filter((one) => one !== name);
        if (!others) continue;
        if (others.length > 0) this.holders.set(id, others);
        else if (this.records.isApplied(id)) return false;
        else this.holders.delete(id);
      }
      this.contents.delete(name);
    }
    this.setWaiting(this.waiting.get()?.filter((name) => !names.includes(name)) ?? []);
    return true;
  }

  /** Removes all that has been committed. This view is of no more use then. */
  async erase(): Promise<void> {
    const rows = new Rows(this.database, '');
    const all = rows.table(this.prefix, boolean);
    for (const key of await all.keys()) all.delete(key);
    await rows.commit({ sync: false });
  }

  private setWaiting(names: string[]): void {
    if (names.join() !== (this.waiting.get() ?? []).join()) this.waiting.set(names);
  }
}
