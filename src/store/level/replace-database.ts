import { existsSync, readdirSync, rmSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import type { Disk, Recovery } from '../../system/world.ts';
import { connect } from './connection.ts';
import type { Inspection, Paths } from './inspect.ts';
import { countRow } from './write-count.ts';

/**
 * Has the owner of a damaged database fill a new one beside it. The damaged files are only read.
 * Gives the step that swaps the two, which must follow the closing of those files.
 */
export async function prepareReplacement(
  paths: Paths,
  disk: Disk,
  { files, problems, count }: Inspection,
  recovery: Recovery,
): Promise<() => void> {
  const keptIn = `${paths.database}.damaged-${Date.now()}`;
  const discard = () => rmSync(paths.replacement, { recursive: true, force: true });
  discard();
  // From here on, the folder is missing only between the two renames of the swap.
  disk.makeDirectory(paths.database, 0o700);
  try {
    const fresh = await connect(paths.replacement, { createIfMissing: true });
    try {
      await recovery.refill(fresh, { rows: files, problems, keptIn });
      await fresh.write([countRow(count + 1)], true);
    } finally {
      await fresh.close();
    }
  } catch (error) {
    discard();
    throw error;
  }
  return () => {
    disk.rename(paths.database, keptIn);
    finishReplacement(paths, disk);
  };
}

/** Does nothing unless a swap was cut short. */
export function finishReplacement({ database, replacement }: Paths, disk: Disk): void {
  if (!existsSync(database) && existsSync(replacement)) disk.rename(replacement, database);
}

/** All that could be read from them was taken over when they were replaced. */
export function removeDamagedCopies({ database }: Paths): void {
  for (const name of readdirSync(dirname(database))) {
    if (name.startsWith(`${basename(database)}.damaged-`))
      rmSync(join(dirname(database), name), { recursive: true, force: true });
  }
}
