import { Mutex } from 'async-mutex';
import type { BlockId, ProjectId, PublicKey, RecordId } from '../core/ids.ts';
import { boolean, Malformed, text } from '../format/codec.ts';
import { natural } from '../format/fields.ts';
import type { Slot } from '../format/fragment.ts';
import { type LogHead } from '../format/log-head.ts';
import { type Bearer, mergeRosters } from '../format/merge-rosters.ts';
import { Refusal } from '../format/messages.ts';
import { type Purges, purgesOf } from '../format/purges.ts';
import { type LogRecord, recordPredecessors } from '../format/record.ts';
import { type SignedRoster, verifyRoster } from '../format/signed-roster.ts';
import { headsFor } from '../replication/log-pages.ts';
import { ArrivalOrder } from '../store/arrival-order.ts';
import { type Database, ifSound, Rows, trusted } from '../store/database.ts';
import { logTables } from '../store/log-tables.ts';
import { StoredRecords } from '../store/stored-records.ts';
import { formatSize } from '../system/amounts.ts';
import { errorCode } from '../system/past-error.ts';
import type { CheckpointFolder } from './checkpoint-folder.ts';
import type { HostedBlocks } from './hosted-blocks.ts';
import { digestOf } from './key-summary.ts';

/** The projects of which a host's database holds anything. */
export function storedProjects(rows: Rows) {
  return rows.table<ProjectId, boolean>('projects', boolean);
}

/** What a host stores of one project. It holds a record only with everything behind it. */
export class HostedProject {
  roster: SignedRoster | undefined;
  quota: number | null = null;
  /** Records whose stored bytes have gone bad, and are to be fetched again. */
  readonly damagedRecords = new Set<RecordId>();
  /** Bytes on their way to the disk. */
  private arriving = 0;
  private readonly mutex = new Mutex();

  constructor(
    readonly id: ProjectId,
    private readonly database: Database,
    readonly blocks: HostedBlocks,
    readonly checkpoints: CheckpointFolder,
  ) {
    try {
      const bytes = this.open().tables.roster.get();
      this.roster = bytes && trusted('the roster', () => verifyRoster(id, bytes));
    } catch (error) {
      // Any member or host sends the roster to a host that has none.
      if (errorCode(error) !== 'damaged-store') throw error;
    }
  }

  get records(): StoredRecords {
    return this.open().records;
  }

  get purges(): Purges {
    return purgesOf(this.roster);
  }

  /** The records that are neither among `known` nor behind them, oldest first. */
  beyond(known: readonly RecordId[]): Iterable<RecordId> {
    return this.open().order.beyond(known);
  }

  get logBytes(): number {
    return this.open().logBytes.get() ?? 0;
  }

  get usedBytes(): number {
    return this.blocks.bytes + this.logBytes;
  }

  /** The same on two hosts that hold the same records. */
  get logDigest(): string {
    return digestOf(this.records.frontier().toSorted());
  }

  /** Undefined, with the damage noted, if its bytes have gone bad. */
  soundRecord(id: RecordId): LogRecord | undefined {
    try {
      return this.purges.redact(this.records.get(id));
    } catch (error) {
      if (errorCode(error) !== 'damaged-store') throw error;
      this.damagedRecords.add(id);
      return undefined;
    }
  }

  /** The oldest records that lie beyond `known`, up to about `budget` bytes. */
  newsFor(known: RecordId[], budget: number) {
    const { records, tables, order } = this.open();
    const frontier = records.frontier();
    const shared = known.filter((id) => records.isApplied(id));
    const page: LogRecord[] = [];
    let [bytes, more] = [0, false];
    for (const id of budget > 0 ? order.beyond(shared) : []) {
      more = bytes >= budget;
      if (more) break;
      const record = this.soundRecord(id);
      if (!record) throw new Refusal('failed', 'its copy of a record is damaged');
      page.push(record);
      bytes += record.bytes.length;
    }
    return {
      records: page.map((record) => record.bytes),
      heads: headsFor(page, tables.logHeads),
      more,
      frontier,
      shared,
    };
  }

  /** True if anything in it was new. */
  keepRoster(offered: SignedRoster, bearer?: Bearer): Promise<boolean> {
    return this.mutex.runExclusive(async () => {
      const roster = mergeRosters(this.roster, offered, bearer);
      if (roster === this.roster) return false;
      const index = new Rows(this.database, '');
      storedProjects(index).set(this.id, true);
      await index.commit({ sync: false });
      const { rows, tables } = this.open();
      tables.roster.set(roster.bytes);
      await rows.commit();
      this.roster = roster;
      return true;
    });
  }

  /** Takes off the disk what the roster's purges name, unless that has been done. */
  erasePurged(): Promise<void> {
    return this.mutex.runExclusive(async () => {
      const { purges, blocks } = this;
      const { rows, tables, records, logBytes, purged } = this.open();
      if (purges.digest === (purged.get() ?? '')) return;
      const ids = purges.erased('record') as RecordId[];
      for (const id of ids.filter((one) => records.has(one))) {
        const [before, stub] = [ifSound(() => tables.records.get(id)), this.soundRecord(id)];
        if (stub) tables.records.set(id, stub.bytes);
        else tables.records.delete(id);
        const freed = (before?.length ?? 0) - (stub?.bytes.length ?? 0);
        logBytes.set(Math.max(0, (logBytes.get() ?? 0) - freed));
      }
      await rows.commit();
      await blocks.erase(purges.erased('block') as BlockId[]);
      await this.checkpoints.erase();
      await tables.records.scrub(ids);
      purged.set(purges.digest);
      await rows.commit();
    });
  }

  async keepPiece(id: BlockId, slot: Slot | null, bytes: Uint8Array): Promise<void> {
    if (this.purges.hasErased(id)) return;
    const added = this.blocks.has(id, slot) ? 0 : bytes.length;
    await this.withRoom(added, () => this.blocks.write(id, slot, bytes));
    // The purge may have come meanwhile.
    if (this.purges.hasErased(id)) await this.blocks.erase([id]);
  }

  /** A checkpoint gets only the room that the history leaves. */
  hasRoomToSpare(bytes: number): boolean {
    const { quota, usedBytes, arriving, checkpoints } = this;
    return quota === null || usedBytes + arriving + checkpoints.bytes + bytes <= quota;
  }

  /** Stores all or nothing, in one synced write. A log-head that is not newer is left out. */
  keepLogs(
    offered: LogRecord[],
    heads: LogHead[],
  ): Promise<{ changed: boolean; stale: PublicKey[] }> {
    return this.mutex.runExclusive(async () => {
      const { rows, tables, records, order, logBytes } = this.open();
      // A removed member's records are still taken from others, whose own may follow them.
      const seats = this.roster?.seats.filter(({ role }) => role === 'writer');
      const writers = new Set(seats?.map(({ key }) => key));
      let added = 0;
      for (const record of offered.map(this.purges.redact)) {
        if (!writers.has(record.writer)) {
          throw new Refusal('not-a-member', "a record's writer is not a member");
        }
        if (this.damagedRecords.has(record.id)) tables.records.set(record.id, record.bytes);
        if (records.isApplied(record.id)) continue;
        if (!recordPredecessors(record).every((id) => records.isApplied(id))) {
          throw new Refusal('incomplete', 'it lacks an earlier record');
        }
        records.hold(record);
        records.markApplied(record);
        order.add(record.id);
        added += record.bytes.length;
      }
      const stale = heads.filter((head) => !keepHead(records, head)).map(({ writer }) => writer);
      if (added > 0) logBytes.set(this.logBytes + added);
      const changed = rows.size > 0;
      await this.withRoom(added, () => rows.commit());
      for (const { id } of offered) this.damagedRecords.delete(id);
      return { changed, stale };
    });
  }

  /** Forgets the logs, unless they have changed since they had this digest. */
  dropLogs(digest: string): Promise<void> {
    return this.mutex.runExclusive(async () => {
      if (digest !== this.logDigest) return;
      await this.deleteRows((key) => key !== 'roster/');
      await this.checkpoints.erase();
    });
  }

  /** Forgets everything. */
  erase(): Promise<void> {
    return this.mutex.runExclusive(async () => {
      for (const id of this.blocks.ids()) this.blocks.dropAll(id);
      await this.checkpoints.erase();
      await this.deleteRows(() => true);
      this.roster = undefined;
      const index = new Rows(this.database, '');
      storedProjects(index).delete(this.id);
      await index.commit();
    });
  }

  private async deleteRows(chosen: (key: string) => boolean): Promise<void> {
    const rows = new Rows(this.database, '');
    const all = rows.table(this.id, boolean);
    for (const key of (await all.keys()).filter(chosen)) all.delete(key);
    await rows.commit();
    this.damagedRecords.clear();
  }

  private async withRoom(bytes: number, write: () => Promise<void>): Promise<void> {
    const { quota } = this;
    if (quota !== null && bytes > 0 && this.usedBytes + this.arriving + bytes > quota) {
      throw new Refusal('full', `its quota of ${formatSize(quota)} for this project is full`);
    }
    const isCrowded = bytes > 0 && !this.hasRoomToSpare(bytes);
    this.arriving += bytes;
    try {
      if (isCrowded) await this.checkpoints.erase();
      await write();
    } finally {
      this.arriving -= bytes;
    }
  }

  private open() {
    const rows = new Rows(this.database, `${this.id}/`);
    const tables = logTables(rows);
    const logBytes = rows.cell('log-bytes', natural);
    const records = new StoredRecords(this.id, tables);
    const purged = rows.cell('purged', text(64));
    return { rows, tables, logBytes, purged, records, order: new ArrivalOrder(rows, records) };
  }
}

/** False if the host keeps another for that writer, which is at least as new. */
function keepHead(records: StoredRecords, head: LogHead): boolean {
  if (!records.isApplied(head.record)) {
    throw new Refusal('incomplete', 'it lacks the record that a log-head names');
  }
  const { writer, seq } = records.position(head.record);
  if (writer !== head.writer || seq !== head.seq) {
    throw new Malformed('a log-head does not match its record');
  }
  records.keepLogHead(head);
  return records.logHead(writer)?.record === head.record;
}
