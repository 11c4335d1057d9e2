import { Mutex } from 'async-mutex';
import type { BlockId, ProjectId, RecordId } from '../core/ids.ts';
import type { Host } from '../core/roster.ts';
import { boolean, list, Malformed, text } from '../format/codec.ts';
import { recordId } from '../format/fields.ts';
import { type LogRecord, recordPredecessors } from '../format/record.ts';
import type { SignedRoster } from '../format/signed-roster.ts';
import type { HostCalls } from '../replication/host-calls.ts';
import { askForPage, logPages } from '../replication/log-pages.ts';
import { type Database, Rows } from '../store/database.ts';

/**
 * The blocks that a project's records refer to (thesis 5.1). Each record is read once, and only the
 * fields that a private project leaves readable.
 */
export class References {
  private readonly mutex = new Mutex();

  constructor(
    private readonly project: ProjectId,
    private readonly database: Database,
  ) {}

  has(id: BlockId): boolean {
    return this.open().blocks.has(id);
  }

  /** Whether an audit removed it, and no record has referred to it since. */
  isPruned(id: BlockId): boolean {
    return this.open().pruned.has(id) && !this.has(id);
  }

  /** The newest records read so far. */
  frontier(): RecordId[] {
    return this.open().frontier.get() ?? [];
  }

  /** Takes in records, oldest first, and counts those that were new. */
  read(records: Iterable<LogRecord>): Promise<number> {
    return this.mutex.runExclusive(async () => {
      const { rows, seen, blocks, frontier } = this.open();
      const newest = new Set(frontier.get());
      let count = 0;
      for (const record of records) {
        if (seen.has(record.id)) continue;
        for (const id of recordPredecessors(record)) {
          // Or else the frontier would vouch for a record whose blocks were never noted.
          if (!seen.has(id)) throw new Malformed('it withholds a record that another refers to');
          newest.delete(id);
        }
        for (const { id } of record.blocks) blocks.set(id, true);
        seen.set(record.id, true);
        newest.add(record.id);
        count++;
      }
      if (count > 0) frontier.set([...newest]);
      await rows.commit({ sync: false });
      return count;
    });
  }

  /** Reads what another host has beyond the frontier, and counts it. */
  async readFrom(calls: HostCalls, host: Host, roster: SignedRoster): Promise<number> {
    const first = await askForPage(calls, host, roster, this.frontier());
    let count = 0;
    for await (const { records } of logPages(calls, host, roster, first)) {
      count += await this.read(records);
    }
    if (!first.frontier.every((id) => this.open().seen.has(id))) {
      throw new Malformed('it withholds records that it says it has');
    }
    return count;
  }

  async markPruned(ids: BlockId[]): Promise<void> {
    const { rows, pruned } = this.open();
    for (const id of ids) pruned.set(id, true);
    await rows.commit();
  }

  /** The digest of the purges after which the blocks of abandoned commits were last removed. */
  get sweptAfter(): string {
    return this.open().swept.get() ?? '';
  }

  async markSwept(digest: string): Promise<void> {
    const { rows, swept } = this.open();
    swept.set(digest);
    await rows.commit();
  }

  async erase(): Promise<void> {
    const rows = new Rows(this.database, 'audit/');
    const all = rows.table(this.project, boolean);
    for (const key of await all.keys()) all.delete(key);
    await rows.commit();
  }

  private open() {
    const rows = new Rows(this.database, `audit/${this.project}/`);
    return {
      rows,
      seen: rows.table<RecordId, boolean>('r', boolean),
      blocks: rows.table<BlockId, boolean>('b', boolean),
      pruned: rows.table<BlockId, boolean>('x', boolean),
      swept: rows.cell('swept', text(64)),
      frontier: rows.cell('frontier', list(recordId)),
    };
  }
}
