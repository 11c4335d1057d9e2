import { beyond } from '../core/ancestry.ts';
import type { RecordId } from '../core/ids.ts';
import { Malformed } from '../format/codec.ts';
import { UnknownKey } from '../format/keyring.ts';
import type { LogRecord } from '../format/record.ts';
import { applyPending } from './apply-pending.ts';
import type { Project } from './project.ts';

/**
 * Gives a successor all that this store has of its ancestor, unpublished commits included. Returns
 * the records that it cannot take yet: its roster lacks their writer or their key, or those of a
 * record behind them.
 */
export async function inherit(heir: Project, ancestor: Project): Promise<RecordId[]> {
  const { records } = ancestor;
  const lacking = beyond(records, records.frontier(), []).filter(
    (id) => !heir.records.isApplied(id),
  );
  const mayLackKey = heir.membership().lacksKeysOf(ancestor.membership());
  const usable = new Set<RecordId>();
  await heir.change(async (view) => {
    for (const id of lacking) {
      const record = heir.purges.redact(records.get(id));
      const follows = records
        .predecessors(id)
        .every((one) => usable.has(one) || heir.records.isApplied(one));
      if (!follows || heir.members.get(record.writer)?.role !== 'writer') continue;
      if (mayLackKey && lacksKey(heir, record)) continue;
      for (const block of heir.lackedBlocks(record)) {
        // What the successor has purged is replaced from its hosts.
        if (!heir.purges.isReplacement(block.id) || ancestor.blocks.has(block.id))
          await heir.blocks.write(ancestor.blocks.read(block.id));
      }
      usable.add(id);
      view.records.hold(record);
      view.tables.outbox.set(id, true);
    }
  });
  await applyPending(heir);
  return lacking.filter((id) => !usable.has(id));
}

export function lacksKey({ payloads }: Project, { body, isStub }: LogRecord): boolean {
  try {
    if (!isStub) payloads.open(body);
    return false;
  } catch (error) {
    if (error instanceof Malformed) return error instanceof UnknownKey;
    throw error;
  }
}
