// Takes from a damaged database only what proves itself: rosters, records and log-heads, by their
// signatures. Every other row is worked out from those again.

import type { ProjectId } from '../core/ids.ts';
import type { ReadableKeyValues } from '../system/world.ts';
import { type LogHead, verifyLogHead } from '../format/log-head.ts';
import { mergeRosters } from '../format/merge-rosters.ts';
import { type Lineage, type LogRecord, verifyRecord } from '../format/record.ts';
import { type SignedRoster, verifyRoster } from '../format/signed-roster.ts';
import { ifSound } from './database.ts';
import type { LogTables } from './log-tables.ts';

/** The list of projects may itself be lost, so they are found by their rows. */
export async function projectsIn(rows: ReadableKeyValues): Promise<ProjectId[]> {
  const keys = await rows.keys({ gte: '0', lt: 'q' });
  const ids = keys.flatMap((key) => /^(?:projects\/)?([\da-f]{64})\b/.exec(key)?.[1] ?? []);
  return [...new Set(ids)] as ProjectId[];
}

export function soundRoster(
  project: ProjectId,
  tables: LogTables,
  copy?: Uint8Array,
): SignedRoster | undefined {
  let newest: SignedRoster | undefined;
  for (const bytes of [ifSound(() => tables.roster.get()), copy]) {
    const roster = bytes && ifSound(() => verifyRoster(project, bytes));
    if (roster) newest = mergeRosters(newest, roster);
  }
  return newest;
}

export async function* soundRecords(
  lineage: Lineage,
  tables: LogTables,
  isWanted: (id: LogRecord['id']) => boolean = () => true,
): AsyncGenerator<LogRecord> {
  for (const id of (await tables.records.keys()).filter(isWanted)) {
    const record = ifSound(() => verifyRecord(lineage, tables.records.get(id) ?? Buffer.of()));
    if (record) yield record;
  }
}

export async function soundLogHeads(project: ProjectId, tables: LogTables): Promise<LogHead[]> {
  return (await tables.logHeads.keys()).flatMap(
    (writer) =>
      ifSound(() => verifyLogHead(project, tables.logHeads.get(writer) ?? Buffer.of())) ?? [],
  );
}
