import { basename } from 'node:path';
import { checkTables } from './check-tables.ts';
import { DatabaseFiles } from './database-files.ts';
import { countIn, readCount } from './write-count.ts';

/** A database's folder, and what is kept beside it. */
export function pathsOf(database: string) {
  return {
    database,
    lock: `${database}.lock`,
    count: `${database}.writes`,
    checked: `${database}.checked`,
    replacement: `${database}.new`,
  };
}

export type Paths = ReturnType<typeof pathsOf>;

export interface Inspection {
  /** The caller closes them. */
  files: DatabaseFiles;
  problems: string[];
  /** The number of the last batch that the database is known to have had. */
  count: number;
}

/** Finds out, before LevelDB is let near it, whether a database still has all that it was given. */
export async function inspect(
  paths: Paths,
  options: { thorough: boolean; existed(): boolean },
): Promise<Inspection> {
  const noted = readCount(paths.count);
  const files = new DatabaseFiles(paths.database);
  try {
    const held = countIn(files);
    const count = Math.max(held, typeof noted === 'number' ? noted : 0);
    if (files.isBlank) {
      const existed = noted !== 'missing' || options.existed();
      return { files, problems: existed ? ['all its files are missing'] : [], count };
    }
    const problems = [
      ...files.problems,
      ...(await checkTables(files.tables, paths.checked, options)),
    ];
    if (noted === 'garbled' || (noted === 'missing' && held > 0)) {
      problems.push(`${basename(paths.count)} is ${noted}`);
    }
    if (held < count && problems.length === 0) problems.push('its latest writes are gone');
    return { files, problems, count };
  } catch (error) {
    files.close();
    throw error;
  }
}
