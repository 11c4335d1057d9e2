// What a member's store knows of a project that no record or roster says. Every other row can be
// worked out again, so these are the ones that a rebuild must carry over.

import type { ProjectId, PublicKey, RosterId } from '../core/ids.ts';
import { list, struct, text } from '../format/codec.ts';
import { natural, projectId, rosterId } from '../format/fields.ts';
import { ifSound, type Rows, type StoredTable } from './database.ts';
import { noticesRow } from './notices.ts';

const formerRow = list(struct({ address: text(300), until: natural }));

export function rememberedTables(rows: Rows) {
  return {
    lastSync: rows.cell('synced', natural),
    notices: rows.cell('notices', noticesRow),
    /** Where earlier rosters listed each host, and until when. */
    formerAddresses: rows.table<PublicKey, { address: string; until: number }[]>(
      'former-addresses',
      formerRow,
    ),
    /** The last roster of a private project that this key could read before it was removed. */
    shutOut: rows.cell<RosterId>('shut-out', rosterId),
    /** The project that `past admin succeed` went on to from this one, on this computer. */
    successor: rows.cell<ProjectId>('successor', projectId),
  };
}

/** Copies those that are sound. */
export async function copyRemembered(from: Rows, to: Rows): Promise<void> {
  const target = tablesIn(to);
  for (const [name, source] of tablesIn(from)) {
    for (const key of await source.keys()) {
      const value = ifSound(() => source.get(key));
      if (value !== undefined) target.get(name)?.set(key, value);
    }
  }
}

function tablesIn(rows: Rows): Map<string, StoredTable<string, unknown>> {
  const all = Object.entries(rememberedTables(rows));
  return new Map(all.map(([name, one]) => [name, 'table' in one ? one.table : one]));
}
