import type { KeyRange, KeyValues } from '../system/world.ts';

/** A database that lasts as long as `rows` does. */
export function memoryKeyValues(rows = new Map<string, Uint8Array>()): KeyValues {
  const keysIn = ({ gt, gte = '', lt }: KeyRange) =>
    [...rows.keys()].filter((key) => (gt === undefined ? key >= gte : key > gt) && key < lt).sort();
  const done = () => Promise.resolve();
  return {
    get: (key) => rows.get(key),
    keys: (range) => Promise.resolve(keysIn(range)),
    async *entries(range) {
      for (const key of await this.keys(range)) {
        const value = rows.get(key);
        if (value) yield [key, value];
      }
    },
    write(changes) {
      for (const [key, value] of [...changes]) {
        if (value) rows.set(key, value);
        else rows.delete(key);
      }
      return done();
    },
    check: () => Promise.resolve([]),
    repair: done,
    isReplaced: () => false,
    close: done,
  };
}
