import { LRUCache } from 'lru-cache';

/** Keeps the most recently used values, up to a total weight. */
export class Cache<
  K extends object | string | number,
  V extends object | string | boolean,
> extends LRUCache<K, V> {
  constructor(capacity: number, weigh: (value: V) => number = () => 1) {
    // The library would not keep a value that is heavier than the whole cache, even for a moment.
    super({
      maxSize: capacity,
      sizeCalculation: (value) => Math.min(capacity, Math.ceil(weigh(value))),
    });
  }

  /** As `set`, but gives the value back. */
  keep(key: K, value: V): V {
    this.set(key, value);
    return value;
  }
}
