import { beyond, type Graph } from '../core/ancestry.ts';
import type { ProjectId, PublicKey, RecordId } from '../core/ids.ts';
import { type LogHead, seqOfLogHead, verifyLogHead } from '../format/log-head.ts';
import {
  type LogRecord,
  type Position,
  type RecordLinks,
  recordPredecessors,
  reopenRecord,
} from '../format/record.ts';
import { trusted } from './database.ts';
import type { LogTables } from './log-tables.ts';

/** Every member's log, and the causal graph that the applied records form. */
export class StoredRecords implements Graph<RecordId> {
  constructor(
    private readonly project: ProjectId,
    private readonly tables: LogTables,
  ) {}

  has(id: RecordId): boolean {
    return this.tables.records.has(id);
  }

  isApplied(id: RecordId): boolean {
    return this.tables.applied.has(id);
  }

  get(id: RecordId): LogRecord {
    const bytes = this.tables.records.get(id);
    if (!bytes) throw this.tables.absent(`record ${id}`, 'all');
    return trusted(`record ${id}`, () => reopenRecord(id, bytes));
  }

  position(record: RecordId): Position {
    const { writer, seq } = this.applied(record);
    return { writer, seq, record };
  }

  predecessors(id: RecordId): RecordId[] {
    return this.applied(id).follows;
  }

  height(id: RecordId): number {
    return this.applied(id).clock;
  }

  frontier(): RecordId[] {
    return this.tables.frontier.get() ?? [];
  }

  /** In a shallow home, the newest records of its checkpoint. */
  get floor(): RecordId[] {
    return this.tables.floor.get()?.frontier ?? [];
  }

  isBehindFloor({ writer, seq }: Omit<Position, 'record'>): boolean {
    return (
      this.tables.floor.get()?.ends.some((end) => end.writer === writer && seq <= end.seq) ?? false
    );
  }

  /** Oldest first, and without those that a checkpoint stands for. */
  beyond(known: readonly RecordId[], tips: readonly RecordId[] = this.frontier()): RecordId[] {
    if (this.floor.length === 0) return beyond(this, tips, known);
    // The way from the checkpoint down to the end of an idle member's log is not known here.
    const above = (ids: readonly RecordId[]) =>
      ids.filter((id) => !this.isBehindFloor(this.applied(id)));
    const graph = {
      height: (id: RecordId) => this.height(id),
      predecessors: (id: RecordId) => above(this.predecessors(id)),
    };
    return beyond(graph, above(tips), above(known));
  }

  logHead(writer: PublicKey): LogHead | undefined {
    const bytes = this.tables.logHeads.get(writer);
    return bytes && trusted('a log-head', () => verifyLogHead(this.project, bytes));
  }

  /** Never moves a log-head backwards. */
  keepLogHead(head: LogHead): void {
    const held = this.tables.logHeads.get(head.writer);
    if (head.seq > (held ? trusted('a log-head', () => seqOfLogHead(held)) : 0)) {
      this.tables.logHeads.set(head.writer, head.bytes);
    }
  }

  /** Keeps a record until it can be applied. */
  hold(record: LogRecord): void {
    if (this.has(record.id) && (this.isApplied(record.id) || this.tables.pending.has(record.id)))
      return;
    this.tables.records.set(record.id, record.bytes);
    if (!this.isApplied(record.id)) this.tables.pending.set(record.id, true);
  }

  /** Enters a held record, all of whose predecessors are applied, into the causal graph. */
  markApplied(record: RecordLinks): void {
    const { id, writer, seq } = record;
    const { pending, applied, frontier, logEnds } = this.tables;
    const follows = recordPredecessors(record);
    const clock = 1 + follows.reduce((most, other) => Math.max(most, this.height(other)), 0);
    pending.delete(id);
    applied.set(id, { writer, seq, clock, follows });
    frontier.set([...this.frontier().filter((other) => !follows.includes(other)), id]);
    if (seq > (logEnds.get(writer)?.seq ?? 0)) logEnds.set(writer, { writer, seq, record: id });
  }

  private applied(id: RecordId) {
    const row = this.tables.applied.get(id);
    if (!row) throw this.tables.absent(`record ${id}`, 'all');
    return row;
  }
}
