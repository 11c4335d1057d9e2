// Which of a removed member's records still count: those at or before the last accepted one.

import type { PublicKey, RecordId } from '../core/ids.ts';
import type { LogEnd } from '../core/roster.ts';
import { hashOf } from '../format/hash.ts';
import type { LogRecord } from '../format/record.ts';
import type { ProjectView } from './project-view.ts';

/** Until a last record has come, what precedes it is unknown, so its number stands in for it. */
function awaitedSeq({ records }: ProjectView, last: readonly LogEnd[]): number {
  return Math.max(
    0,
    ...last.filter(({ record }) => !records.isApplied(record)).map(({ seq }) => seq),
  );
}

/** For a record that is about to be applied, and so precedes none that has been. */
export function arrivesLate(view: ProjectView, { writer, seq }: LogRecord): boolean {
  const removed = view.membership().members.get(writer)?.removed;
  return !!removed && seq > awaitedSeq(view, removed.last);
}

/** Changes whenever `lateRecords` could give another answer for the same records. */
export function describeRemovals(view: ProjectView): string {
  const removals = view
    .membership()
    .roster.seats.flatMap(({ key, removed }) =>
      removed ? [[key, removed.last, awaitedSeq(view, removed.last)]] : [],
    );
  return removals.length === 0 ? '' : hashOf('check', JSON.stringify(removals));
}

/** False if every removed member's log ends where it was accepted, or earlier. */
export function mayHaveLateRecords(view: ProjectView): boolean {
  return view.membership().roster.seats.some(({ key, removed }) => {
    const end = removed && view.tables.logEnds.get(key);
    if (!end || removed.last.some(({ record }) => record === end.record)) return false;
    return end.seq > awaitedSeq(view, removed.last);
  });
}

/** Reads committed rows. */
export async function lateRecords(view: ProjectView): Promise<Set<RecordId>> {
  const { members } = view.membership();
  const logs = await logsOf(view, (writer) => !!members.get(writer)?.removed);
  const late = new Set<RecordId>();
  for (const [writer, log] of logs) {
    const last = members.get(writer)?.removed?.last ?? [];
    const accepted = new Set(last.map(({ record }) => record));
    for (const id of accepted) {
      const previous = log.get(id)?.previous;
      if (previous) accepted.add(previous);
    }
    const awaited = awaitedSeq(view, last);
    for (const [id, { seq }] of log) if (!accepted.has(id) && seq > awaited) late.add(id);
  }
  return late;
}

export type AppliedLog = Map<
  RecordId,
  { seq: number; clock: number; previous: RecordId | undefined }
>;

/** The applied records of the chosen writers. */
export async function logsOf({ tables }: ProjectView, chosen: (writer: PublicKey) => boolean) {
  const logs = new Map<PublicKey, AppliedLog>();
  for await (const [id, { writer, seq, clock, follows }] of tables.applied.scan()) {
    if (!chosen(writer)) continue;
    const log = logs.get(writer) ?? (new Map() as AppliedLog);
    logs.set(writer, log.set(id, { seq, clock, previous: seq > 1 ? follows[0] : undefined }));
  }
  return logs;
}

/** How many held records are still expected to become usable. A removed member's late ones are not. */
export async function countIncomplete(view: ProjectView): Promise<number> {
  const { records, tables } = view;
  const { members } = view.membership();
  const expected = (record: LogRecord) =>
    members.get(record.writer)?.role === 'writer' && !arrivesLate(view, record);
  return (await tables.pending.keys()).filter((id) => expected(records.get(id))).length;
}
