// What each host has shown or acknowledged. One that later shows less has lost data or hides it.

import type { PublicKey, RecordId } from '../core/ids.ts';
import { natural } from '../format/fields.ts';
import type { ProjectView } from '../store/project-view.ts';

export interface HostMemory {
  /** Records that it and this store both hold, with everything behind them. */
  records: RecordId[];
  /** The sequence number of the newest roster that it has had. */
  roster: number;
}

const rostersOf = (view: ProjectView) => view.rows.table<PublicKey, number>('host-roster', natural);

export function hostMemory(view: ProjectView, key: PublicKey): HostMemory {
  return { records: view.tables.fetched.get(key) ?? [], roster: rostersOf(view).get(key) ?? 0 };
}

/** Writes only what has changed, so that an idle daemon leaves the disk alone. */
export function remember(view: ProjectView, key: PublicKey, seen: Partial<HostMemory>): void {
  const { records, roster } = seen;
  const old = hostMemory(view, key);
  if (records && records.join() !== old.records.join()) view.tables.fetched.set(key, records);
  if (roster && roster > old.roster) rostersOf(view).set(key, roster);
}
