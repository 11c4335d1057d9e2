import { beyond } from '../core/ancestry.ts';
import { applyPending } from './apply-pending.ts';
import type { Project } from './project.ts';

/** Gives a successor all that this store has of its ancestor, unpublished commits included. */
export async function inherit(heir: Project, ancestor: Project): Promise<void> {
  const { records } = ancestor;
  const lacking = beyond(records, records.frontier(), []).filter(
    (id) => !heir.records.isApplied(id),
  );
  const usable = new Set<string>();
  await heir.change(async (view) => {
    for (const id of lacking) {
      const record = records.get(id);
      const follows = records
        .predecessors(id)
        .every((one) => usable.has(one) || heir.records.isApplied(one));
      if (!follows || heir.members.get(record.writer)?.role !== 'writer') continue;
      for (const block of record.blocks) {
        if (!heir.blocks.has(block.id)) await heir.blocks.write(ancestor.blocks.read(block.id));
      }
      usable.add(id);
      view.records.hold(record);
      view.tables.outbox.set(id, true);
    }
  });
  await applyPending(heir);
}
