import { beyond } from '../core/ancestry.ts';
import type { ProjectId, PublicKey, RecordId } from '../core/ids.ts';
import { Turns } from '../core/turns.ts';
import { Malformed } from '../format/codec.ts';
import type { LogHead } from '../format/log-head.ts';
import { Refusal } from '../format/messages.ts';
import { type LogRecord, recordPredecessors } from '../format/record.ts';
import { isNewerRoster, type SignedRoster, verifyRoster } from '../format/signed-roster.ts';
import type { BlockFiles } from '../store/block-files.ts';
import { type Database, Rows, trusted } from '../store/database.ts';
import { logTables } from '../store/log-tables.ts';
import { StoredRecords } from '../store/stored-records.ts';

/** What a host stores of one project. It holds a record only with everything behind it. */
export class HostedProject {
  roster: SignedRoster | undefined;
  private readonly turns = new Turns();

  constructor(
    readonly id: ProjectId,
    private readonly database: Database,
    readonly blocks: BlockFiles,
  ) {
    const bytes = this.open().tables.roster.get();
    this.roster = bytes && trusted('the roster', () => verifyRoster(id, bytes));
  }

  /** The oldest records that lie beyond `known`, up to about `budget` bytes. */
  newsFor(known: RecordId[], budget: number) {
    const { records, tables } = this.open();
    const frontier = records.frontier();
    const shared = known.filter((id) => records.isApplied(id));
    const wanted = budget > 0 ? beyond(records, frontier, shared) : [];
    const page: LogRecord[] = [];
    let bytes = 0;
    for (const id of wanted) {
      if (bytes >= budget) break;
      const record = records.get(id);
      page.push(record);
      bytes += record.bytes.length;
    }
    const writers = [...new Set(page.map(({ writer }) => writer))];
    return {
      records: page.map((record) => record.bytes),
      heads: writers.flatMap((writer) => tables.logHeads.get(writer) ?? []),
      more: page.length < wanted.length,
      frontier,
      shared,
    };
  }

  /** True if it was newer than the one held. */
  keepRoster(roster: SignedRoster): Promise<boolean> {
    return this.turns.take('write', async () => {
      if (!isNewerRoster(roster, this.roster)) return false;
      const { rows, tables } = this.open();
      tables.roster.set(roster.bytes);
      await rows.commit();
      this.roster = roster;
      return true;
    });
  }

  /** Stores all or nothing, in one synced write. A log-head that is not newer is left out. */
  keepLogs(
    offered: LogRecord[],
    heads: LogHead[],
  ): Promise<{ changed: boolean; stale: PublicKey[] }> {
    return this.turns.take('write', async () => {
      const { rows, records } = this.open();
      for (const record of offered) {
        if (records.isApplied(record.id)) continue;
        if (!recordPredecessors(record).every((id) => records.isApplied(id))) {
          throw new Refusal('incomplete', 'it lacks an earlier record');
        }
        records.hold(record);
        records.markApplied(record);
      }

      const stale: PublicKey[] = [];
      for (const head of heads) {
        if (!records.isApplied(head.record)) {
          throw new Refusal('incomplete', 'it lacks the record that a log-head names');
        }
        const { writer, seq } = records.position(head.record);
        if (writer !== head.writer || seq !== head.seq) {
          throw new Malformed('a log-head does not match its record');
        }
        records.keepLogHead(head);
        if (records.logHead(writer)?.record !== head.record) stale.push(writer);
      }
      const changed = rows.size > 0;
      await rows.commit();
      return { changed, stale };
    });
  }

  private open() {
    const rows = new Rows(this.database, `${this.id}/`);
    const tables = logTables(rows);
    return { rows, tables, records: new StoredRecords(this.id, tables) };
  }
}
