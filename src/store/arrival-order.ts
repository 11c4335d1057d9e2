import type { RecordId } from '../core/ids.ts';
import { struct } from '../format/codec.ts';
import { natural, recordId } from '../format/fields.ts';
import type { Rows } from './database.ts';
import type { StoredRecords } from './stored-records.ts';

const placeRow = struct({
  /** From 1. */
  number: natural,
  /** Every record up to this number is this one, or lies behind it. */
  covers: natural,
});

/**
 * Numbers a host's records as they arrive, which is after all that they follow. A page of what a
 * caller lacks then costs its own length, however long the history is.
 */
export class ArrivalOrder {
  private readonly ids;
  private readonly places;
  private readonly count;

  constructor(
    rows: Rows,
    private readonly records: StoredRecords,
  ) {
    this.ids = rows.table<string, RecordId>('order', recordId);
    this.places = rows.table<RecordId, { number: number; covers: number }>('place', placeRow);
    this.count = rows.cell('arrived', natural);
  }

  /** Call it for each record, right after that is applied. */
  add(id: RecordId): void {
    const number = (this.count.get() ?? 0) + 1;
    const followsAll = this.records.frontier().length === 1;
    const covers = followsAll ? number : this.coveredBy(this.records.predecessors(id));
    this.count.set(number);
    this.ids.set(String(number), id);
    this.places.set(id, { number, covers });
  }

  /** The records that are neither among `known` nor behind them, oldest first. */
  *beyond(known: readonly RecordId[]): Generator<RecordId> {
    const covered = this.coveredBy(known);
    const behind = new Set(known);
    for (const id of behind) {
      if ((this.places.get(id)?.number ?? 0) <= covered) continue;
      for (const previous of this.records.predecessors(id)) behind.add(previous);
    }
    for (let number = covered + 1, id; (id = this.ids.get(String(number))); number++) {
      if (!behind.has(id)) yield id;
    }
  }

  private coveredBy(ids: readonly RecordId[]): number {
    return ids.reduce((most, id) => Math.max(most, this.places.get(id)?.covers ?? 0), 0);
  }
}
