// What a member's store knows of a project that no record or roster says. Every other row can be
// worked out again, so these are the ones that a rebuild must carry over.

import type { ProjectId, PublicKey, RosterId } from '../core/ids.ts';
import { type Decoded, list, struct, text } from '../format/codec.ts';
import { natural, projectId, publicKey, rosterId } from '../format/fields.ts';
import { ifSound, type Rows, type StoredTable } from './database.ts';
import { noticesRow } from './notices.ts';

const formerRow = list(struct({ address: text(300), until: natural }));

const checkpointsRow = struct({
  /** The hosts are asked again when the project's age has passed this by `interval`. */
  age: natural,
  interval: natural,
  /** The ids of those that were found true. */
  sound: list(text(64)),
  /** The hosts that were offered the last one made here. */
  sentTo: list(publicKey),
});

export type CheckpointMemory = Decoded<typeof checkpointsRow>;

export function rememberedTables(rows: Rows) {
  return {
    lastSync: rows.cell('synced', natural),
    notices: rows.cell('notices', noticesRow),
    checkpoints: rows.cell('checkpoints', checkpointsRow),
    /** Members who have signed a false checkpoint, with the id of the last one. */
    liars: rows.table<PublicKey, string>('liars', text(64)),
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
