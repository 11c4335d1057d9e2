// A shallow home reads only the files that may hold records beyond its checkpoint. To its index, the
// checkpoint's records are the first, and stand for all that lies behind them.

import type { RecordLinks } from '../format/record.ts';
import type { Project } from '../store/project.ts';

export interface Floor {
  own: Project;
  /** Tells one checkpoint's index from another's. */
  id: string;
  /** Files that need not be read. */
  covers: ReadonlySet<string>;
}

export function rootsOf({ own: { records } }: Floor): RecordLinks[] {
  return records.floor.map((id) => ({ ...records.position(id), id, previous: null, seen: [] }));
}

/** The record with what it follows behind the checkpoint replaced by the checkpoint's records. */
export function aboveFloor(floor: Floor | undefined, record: RecordLinks): RecordLinks {
  if (!floor) return record;
  const { records } = floor.own;
  const { writer, seq } = record;
  const previous = records.isBehindFloor({ writer, seq: seq - 1 }) ? null : record.previous;
  const seen = record.seen.filter((one) => !records.isBehindFloor(one));
  const isCut = previous !== record.previous || seen.length < record.seen.length;
  const roots = isCut ? records.floor.map((id) => records.position(id)) : [];
  return { id: record.id, writer, seq, previous, seen: [...seen, ...roots] };
}
