import { beyond } from '../core/ancestry.ts';
import { UNLABELLED } from '../core/branch-tree.ts';
import type { ContentId, VersionId } from '../core/ids.ts';
import type { Clock } from '../system/world.ts';
import { applyRecord, READER } from './apply-record.ts';
import type { StoredTable } from './database.ts';
import type { ProjectView } from './project-view.ts';
import { describeRemovals, lateRecords, mayHaveLateRecords } from './removals.ts';

/**
 * Revises earlier verdicts in the light of new records or a new roster, so that the tree does not
 * depend on which came first. Every applied record must be in committed rows.
 */
export async function reconsider(view: ProjectView, clock: Clock): Promise<void> {
  await retrySetAside(view, clock);
  const { tables } = view;
  const removals = describeRemovals(view);
  if (removals === (tables.removals.get() ?? '')) return;
  // Which records are late can then be told only from the whole history.
  if (tables.shallow.get() && mayHaveLateRecords(view)) return;
  tables.removals.set(removals);
  if (tables.shallow.get()) return;
  const [was, late] = [await tables.late.keys(), await lateRecords(view)];
  if (was.length === late.size && was.every((id) => late.has(id))) return;
  for (const id of was) tables.late.delete(id);
  for (const id of late) tables.late.set(id, true);
  await relabel(view, clock);
}

/** A record can need a key or an upgrade, or build on what its writer never said it had seen. */
export async function retrySetAside(view: ProjectView, clock: Clock): Promise<void> {
  const { tables, tree, records } = view;
  const arrived = (id: string) =>
    tree.has(id as VersionId) ||
    view.contents.has(id as ContentId) ||
    view.membership().keyring?.has(id);
  const candidates = await tables.setAside.keys();
  for (let progress = true; progress;) {
    progress = false;
    for (const id of candidates) {
      const before = tables.setAside.get(id);
      if (!before || (before.needs.includes(READER) && !before.needs.some(arrived))) continue;
      const after = await applyRecord(view, clock, records.get(id));
      if (after?.needs.join() !== before.needs.join()) progress = true;
    }
  }
}

/** True while something that was set aside may still apply, as it may have done for other members. */
export async function isUnsettled({ tables }: ProjectView): Promise<boolean> {
  for await (const [, { needs }] of tables.setAside.scan())
    if (needs.some((need) => need !== READER)) return true;
  return false;
}

/** No entry can be taken back, so names, branches, tags and locks are made again from all records. */
async function relabel(view: ProjectView, clock: Clock): Promise<void> {
  const { tables, records } = view;
  const { names, numbers, branches, tags, tagMarks, locks, unlockings } = tables;
  const labels: Pick<StoredTable<string, unknown>, 'keys' | 'delete'>[] = [
    names,
    numbers,
    branches,
    tags,
    tagMarks,
    locks,
    unlockings,
  ];
  for (const table of labels) for (const key of await table.keys()) table.delete(key);
  for await (const [id, node] of tables.versions.scan())
    tables.versions.set(id, { ...node, ...UNLABELLED });
  for (const id of beyond(records, records.frontier(), []))
    await applyRecord(view, clock, records.get(id));
}
