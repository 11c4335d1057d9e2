import { Cursor, withoutSuffix } from './encoding.ts';
import { DAMAGE, readLog } from './log-file.ts';
import type { OpenFile } from './open-file.ts';

/** Which files make up a database. */
export interface Manifest {
  /** By number, each with its size and its first and last keys. */
  tables: Map<number, { size: number; first: string; last: string }>;
  /** The number of the oldest log whose writes are not in a table yet. 0 if there is none. */
  log: number;
}

const FIELD = { comparator: 1, log: 2, compactedTo: 5, deletedTable: 6, newTable: 7 };

/** A manifest is a log of changes to that list. Undefined if it is damaged. */
export function readManifest(file: OpenFile): Manifest | undefined {
  const tables: Manifest['tables'] = new Map();
  let log: number | undefined;
  for (const change of readLog(file)) {
    if (change === DAMAGE) return undefined;
    // Deletions come first, so a table that only moves to another level stays listed.
    for (const cursor = new Cursor(change); !cursor.done;) {
      const field = cursor.varint();
      if (field === FIELD.comparator) {
        cursor.sized();
        continue;
      }
      // A level for the last three, and otherwise the field's whole value.
      const value = cursor.varint();
      if (field === FIELD.log) log = value;
      if (field === FIELD.compactedTo) cursor.sized();
      if (field === FIELD.deletedTable) tables.delete(cursor.varint());
      if (field === FIELD.newTable) {
        const [number, size] = [cursor.varint(), cursor.varint()];
        const [first, last] = [withoutSuffix(cursor.sized()), withoutSuffix(cursor.sized())];
        tables.set(number, { size, first, last });
      }
    }
  }
  return log === undefined ? undefined : { tables, log };
}
