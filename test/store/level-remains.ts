import { basename, dirname } from 'node:path';
import { DAMAGE, readLog } from '../../src/store/level/log-file.ts';
import { OpenFile } from '../../src/store/level/open-file.ts';
import { TableFile } from '../../src/store/level/table-file.ts';

/**
 * All that a table, a log or a journal holds, decompressed and joined up, whether or not anything
 * still leads to it. Nothing for any other file, or for one that has gone.
 */
export function remainsIn(path: string): Buffer[] {
  const isTable = path.endsWith('.ldb');
  const isLog = /^\d+\.log$/.test(basename(path)) || basename(dirname(path)) === 'journal';
  const file = (isTable || isLog) && OpenFile.ifPresent(path);
  if (!file) return [];
  try {
    return isTable
      ? [...new TableFile(file).writes('', '\xff')].flatMap(({ value }) => value ?? [])
      : [...readLog(file)].filter((entry) => entry !== DAMAGE);
  } finally {
    file.close();
  }
}
