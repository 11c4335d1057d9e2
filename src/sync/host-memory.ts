// What each host or peer has shown or acknowledged. A host that later shows less has lost data or hides it.

import type { PublicKey, RecordId } from '../core/ids.ts';
import { list } from '../format/codec.ts';
import { natural, recordId } from '../format/fields.ts';
import type { ProjectView } from '../store/project-view.ts';
import type { Recipient } from '../transport/network.ts';

export interface HostMemory {
  /** Records that it and this store both hold, with everything behind them. */
  records: RecordId[];
  /** The sequence number of the newest roster that it has had. */
  roster: number;
}

type Whom = Pick<Recipient, 'key' | 'isMember'>;

/** A computer that is both a host and a member has two stores. */
function tablesFor({ rows, tables }: ProjectView, { isMember }: Whom) {
  return isMember
    ? { held: rows.table<PublicKey, RecordId[]>('peer-holds', list(recordId)) }
    : { held: tables.fetched, rosters: rows.table<PublicKey, number>('host-roster', natural) };
}

export function memoryOf(view: ProjectView, whom: Whom): HostMemory {
  const { held, rosters } = tablesFor(view, whom);
  return { records: held.get(whom.key) ?? [], roster: rosters?.get(whom.key) ?? 0 };
}

/** Writes only what has changed, so that an idle daemon leaves the disk alone. */
export function remember(view: ProjectView, whom: Whom, seen: Partial<HostMemory>): void {
  const { records, roster } = seen;
  const [{ held, rosters }, old] = [tablesFor(view, whom), memoryOf(view, whom)];
  if (records && records.join() !== old.records.join()) held.set(whom.key, records);
  if (roster && roster > old.roster) rosters?.set(whom.key, roster);
}
