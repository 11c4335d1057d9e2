import type { RecordId } from '../core/ids.ts';
import { count } from '../system/phrases.ts';
import { type LogRecord, recordPredecessors } from '../format/record.ts';
import { formatProject } from '../format/text-forms.ts';
import { type Database, Rows } from '../store/database.ts';
import { logTables } from '../store/log-tables.ts';
import { soundLogHeads, soundRecords, soundRoster } from '../store/salvage.ts';
import type { HostedProject } from './hosted-project.ts';
import { writersOf } from '../core/roster.ts';

const RECORDS_IN_WRITE = 1000;

/** Gives a project in a new database what is sound in the damaged one, and says how much that is. */
export async function recoverHosted(project: HostedProject, damaged: Database): Promise<string> {
  const { id } = project;
  const old = logTables(new Rows(damaged, `${id}/`));
  const name = `project ${formatProject(id).slice(0, 8)}`;
  const roster = soundRoster(id, old);
  if (!roster) return `${name} has lost its roster and all its records`;
  await project.keepRoster(roster);

  const found = new Map<RecordId, LogRecord>();
  for await (const record of soundRecords(roster, old)) found.set(record.id, record);
  const writers = writersOf(roster.seats);
  const usable = inCausalOrder([...found.values()].filter(({ writer }) => writers.has(writer)));
  for (let at = 0; at < usable.length; at += RECORDS_IN_WRITE) {
    await project.keepLogs(usable.slice(at, at + RECORDS_IN_WRITE), []);
  }
  const heads = await soundLogHeads(id, old);
  await project.keepLogs(
    [],
    heads.filter(({ record }) => project.records.isApplied(record)),
  );
  return `${name} has kept ${count(usable.length, 'record')} and may have lost later ones`;
}

/** A host holds a record only with everything behind it, so those after a gap are left out. */
function inCausalOrder(records: LogRecord[]): LogRecord[] {
  const followers = new Map<RecordId, LogRecord[]>();
  const lacks = new Map(records.map((record) => [record, new Set(recordPredecessors(record))]));
  for (const [record, earlier] of lacks) {
    for (const id of earlier) followers.set(id, [...(followers.get(id) ?? []), record]);
  }
  const ordered = records.filter((record) => lacks.get(record)?.size === 0);
  for (const { id } of ordered) {
    for (const next of followers.get(id) ?? []) {
      lacks.get(next)?.delete(id);
      if (lacks.get(next)?.size === 0) ordered.push(next);
    }
  }
  return ordered;
}
