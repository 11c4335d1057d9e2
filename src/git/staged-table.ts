import type { StoredTable } from '../store/database.ts';

/** A table whose writes stay in memory until they are copied into a change. */
export function stagedTable<K extends string, V>(table: StoredTable<K, V>) {
  const added = new Map<K, V>();
  return {
    ...table,
    added,
    get: (key: K) => added.get(key) ?? table.get(key),
    has: (key: K) => added.has(key) || table.has(key),
    set: (key: K, value: V) => void added.set(key, value),
  };
}
