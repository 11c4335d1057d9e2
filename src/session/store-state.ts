// What a user must hear about the store's database itself, whichever project they are in.

import { lastRecovery, noteRecovery, type Recovered } from '../store/recoveries.ts';
import type { Store } from '../store/store.ts';
import { explainError } from '../system/explain-error.ts';
import { list } from '../system/phrases.ts';
import type { Reporter } from '../system/world.ts';

export function describeRecovery({ problems, keptIn, losses }: Recovered): [string, string] {
  const what = `the store's database was damaged (${list(problems, 3)}) and has been rebuilt`;
  const kept = `the damaged files are kept in ${keptIn}`;
  return losses.length === 0
    ? [`${what}, with no commit lost`, `check the disk; ${kept}, and can be deleted`]
    : [
        `${what}, but ${list(losses)}`,
        `run \`past verify --repair\` in a working directory to fetch what the hosts have; ${kept}`,
      ];
}

export function warnIfReadOnly({ files: { readOnly } }: Store, reporter: Reporter): void {
  if (!readOnly) return;
  const { message, hint } = explainError(readOnly.cause);
  reporter.warn(`the store can be read but not changed: ${message}`, hint);
  if (readOnly.problems.length === 0) return;
  reporter.warn(
    `the store's database is damaged (${list(readOnly.problems, 3)}), so history may be missing`,
    'copy the home to a disk with room, and point PAST_HOME at the copy; it is mended there',
  );
}

/** Tells of a rebuilding once, whether this command or the daemon did it. */
export async function tellOfRecovery({ context: { database } }: Store, reporter: Reporter) {
  const recovered = lastRecovery(database);
  if (!recovered || recovered.told) return;
  reporter.warn(...describeRecovery(recovered));
  await noteRecovery(database, recovered, { told: true });
}
