import type { StoredTable } from '../store/database.ts';
import { Cache } from '../system/cache.ts';
import type { Clock } from '../system/world.ts';

/**
 * A table whose writes stay in memory until they are copied into a change. It also keeps `kept` of
 * the other rows at hand.
 */
export function stagedTable<K extends string, V extends object | string>(
  table: StoredTable<K, V>,
  kept = 20_000,
) {
  const added = new Map<K, V>();
  const recent = new Cache<K, V>(kept);
  const get = (key: K) => {
    let value = added.get(key) ?? recent.get(key);
    if (value === undefined && (value = table.get(key)) !== undefined) recent.set(key, value);
    return value;
  };
  return {
    ...table,
    get,
    has: (key: K) => added.has(key) || recent.has(key) || table.has(key),
    set: (key: K, value: V) => void added.set(key, value),
    async keys(prefix = '') {
      const fresh = [...added.keys()].filter((key) => key.startsWith(prefix));
      return [...new Set([...(await table.keys(prefix)), ...fresh])];
    },
    isChanged: () => added.size > 0,
    /** `merge` decides between a row that was set here and one that `target` has got meanwhile. */
    async copyTo(
      target: StoredTable<K, V>,
      clock: Clock,
      merge?: (mine: V, theirs: V | undefined) => V,
    ) {
      for (const [key, mine] of added) {
        target.set(key, recent.keep(key, merge ? merge(mine, target.get(key)) : mine));
        await clock.yieldIfBusy();
      }
    },
    /** Call it once the table itself has whatever is still needed. */
    unstage: () => added.clear(),
  };
}
