// The last time that the store's database was rebuilt, kept so that its user hears of it.

import { boolean, type Decoded, list, struct, text } from '../format/codec.ts';
import { LIMITS } from '../format/limits.ts';
import { type Database, Rows } from './database.ts';

const sentences = list(text(LIMITS.pathBytes));

const recoveryRow = struct({
  problems: sentences,
  keptIn: text(LIMITS.pathBytes),
  /** One for each project that could not be made whole on the spot. */
  losses: sentences,
  told: boolean,
});

export type Recovered = Decoded<typeof recoveryRow>;

export function lastRecovery(database: Database): Recovered | undefined {
  return new Rows(database, '').cell('recovery', recoveryRow).get();
}

export async function noteRecovery(
  database: Database,
  recovered: Omit<Recovered, 'told'>,
  { told } = { told: false },
): Promise<void> {
  const rows = new Rows(database, '');
  rows.cell('recovery', recoveryRow).set({ ...recovered, told });
  await rows.commit({ sync: false });
}
