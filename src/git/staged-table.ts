import type { StoredTable } from '../store/database.ts';

/** A table whose writes stay in memory until they are copied into a change. So does what it reads. */
export function stagedTable<K extends string, V>(table: StoredTable<K, V>) {
  const [known, added] = [new Map<K, V>(), new Set<K>()];
  const get = (key: K) => {
    let value = known.get(key);
    if (value === undefined && (value = table.get(key)) !== undefined) known.set(key, value);
    return value;
  };
  return {
    ...table,
    get,
    has: (key: K) => get(key) !== undefined,
    set(key: K, value: V) {
      known.set(key, value);
      added.add(key);
    },
    async keys(prefix = '') {
      const fresh = [...added].filter((key) => key.startsWith(prefix));
      return [...new Set([...(await table.keys(prefix)), ...fresh])];
    },
    isChanged: () => added.size > 0,
    /** `merge` decides between a row that was set here and one that `target` has got meanwhile. */
    copyTo(target: StoredTable<K, V>, merge?: (mine: V, theirs: V | undefined) => V) {
      for (const key of added) {
        const mine = known.get(key) as V;
        target.set(key, merge ? merge(mine, target.get(key)) : mine);
      }
      added.clear();
    },
  };
}
