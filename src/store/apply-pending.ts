import type { RecordId } from '../core/ids.ts';
import { type LogRecord, type Position, recordPredecessors } from '../format/record.ts';
import { applyRecord } from './apply-record.ts';
import type { ProjectView } from './project-view.ts';
import type { Project } from './project.ts';
import { reconsider } from './reconsider.ts';
import { describeRemovals } from './removals.ts';

/** A long catch-up is written in steps of about this many rows, to bound its memory. */
const ROWS_IN_STEP = 20_000;

export interface Applied {
  records: RecordId[];
  /** One for each of them of which something was set aside. */
  warnings: [message: string, hint: string][];
}

/**
 * Applies every held record that can be: its writer has a seat, its blocks are here, and so is
 * everything that its writer had seen. The result depends only on which records are held.
 * With `again`, it takes only those that were applied on top of the same checkpoint before.
 */
export function applyPending(
  project: Project,
  again?: (id: RecordId) => boolean,
): Promise<Applied> {
  return project.change(async (view) => {
    const { records, tables, rows } = view;
    if (!again) mustFitCheckpoint(view);
    const applied: RecordId[] = [];
    const suspects: RecordId[] = [];
    const waiting = new Map<RecordId, RecordId[]>();
    const queue = (await tables.pending.keys()).filter((id) => again?.(id) ?? true);
    for (const id of queue) {
      const record = records.get(id);
      if (reachesBehindFloor(view, record)) view.mustBeWhole();
      const missing = recordPredecessors(record).find((other) => !records.isApplied(other));
      if (missing) {
        waiting.set(missing, [...(waiting.get(missing) ?? []), id]);
        continue;
      }
      if (project.members.get(record.writer)?.role !== 'writer') continue;
      if (view.lackedBlocks(record).length > 0) continue;
      if (rows.size > ROWS_IN_STEP) await rows.commit({ sync: false });
      if (await applyRecord(view, project.world.clock, record)) suspects.push(id);
      applied.push(id);
      for (const next of waiting.get(id) ?? []) queue.push(next);
    }

    if (applied.length > 0) {
      await rows.commit();
      await reconsider(view, project.world.clock);
    }
    return { records: applied, warnings: suspects.flatMap((id) => warningsOn(view, id)) };
  });
}

/** A purge since then may name what the checkpoint holds, and a removal may take back its records. */
export function mustFitCheckpoint(view: ProjectView): void {
  const { tables, purges } = view;
  if (!view.isShallow) return;
  const hasSameRemovals = describeRemovals(view) === (tables.removals.get() ?? '');
  if (purges.digest !== tables.purged.get() || !hasSameRemovals) view.mustBeWhole();
}

/** Its place in the causal graph then depends on records that a shallow home knows nothing of. */
function reachesBehindFloor({ records, isShallow }: ProjectView, record: LogRecord): boolean {
  if (!isShallow) return false;
  const { writer, seq, previous, seen } = record;
  const follows = previous ? [{ writer, seq: seq - 1, record: previous }, ...seen] : seen;
  const isUnknown = (one: Position) => records.isBehindFloor(one) && !records.isApplied(one.record);
  return records.isBehindFloor(record) || follows.some(isUnknown);
}

function warningsOn(
  { tables, records, membership }: ProjectView,
  id: RecordId,
): Applied['warnings'] {
  const problem = tables.setAside.get(id);
  if (!problem) return [];
  const { writer, seq } = records.position(id);
  const name = membership().members.get(writer)?.name ?? writer;
  const hint = 'everything else still works; tell the administrator';
  return [[`set aside part of ${name}'s record ${seq}: ${problem.reason}`, hint]];
}
