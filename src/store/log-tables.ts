import type { PublicKey, RecordId } from '../core/ids.ts';
import { boolean, bytes, type Decoded, list, struct } from '../format/codec.ts';
import { natural, publicKey, recordId } from '../format/fields.ts';
import { LIMITS } from '../format/limits.ts';
import { type Position, positionFields } from '../format/record.ts';
import { type Need, NotFetched } from '../system/not-fetched.ts';
import { damagedStore } from '../system/past-error.ts';
import type { Rows } from './database.ts';

const signed = bytes(LIMITS.messageBytes);

const appliedRow = struct({
  writer: publicKey,
  seq: natural,
  /** A Lamport clock: one more than the greatest among the records it follows. */
  clock: natural,
  follows: list(recordId),
});

export type LogTables = ReturnType<typeof logTables>;

/** The rows that members and hosts alike keep for a project. */
export function logTables(rows: Rows) {
  const floor = rows.cell(
    'floor',
    struct({ frontier: list(recordId), ends: list(struct<Position>(positionFields)) }),
  );
  return {
    /** In a shallow home, the newest records of its checkpoint, and how far each log went there. */
    floor,
    /** The error for something that is not here. `what` ends in an id. */
    absent: (what: string, need: Need): Error =>
      floor.get()
        ? new NotFetched(
            rows.prefix.slice(0, -1),
            what.replace(/(?<=\b[\da-f]{12})[\da-f]{52}$/, ''),
            need,
          )
        : damagedStore(`${what} is missing`),
    roster: rows.cell('roster', signed),
    records: rows.table<RecordId, Uint8Array>('r', signed),
    logHeads: rows.table<PublicKey, Uint8Array>('h', signed),
    /** Records held but not applied: a block, an earlier record or their writer is still unknown. */
    pending: rows.table<RecordId, boolean>('p', boolean),
    applied: rows.table<RecordId, Decoded<typeof appliedRow>>('a', appliedRow),
    /** Applied records that no other applied record follows. */
    frontier: rows.cell('frontier', list(recordId)),
    /** The applied record with the highest sequence number in each log. */
    logEnds: rows.table<PublicKey, Position>('e', struct<Position>(positionFields)),
  };
}
