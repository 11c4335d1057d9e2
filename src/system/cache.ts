/** Keeps the most recently used values, up to a total weight. */
export class Cache<K, V> {
  private readonly values = new Map<K, V>();
  private weight = 0;

  constructor(
    private readonly capacity: number,
    private readonly weigh: (value: V) => number = () => 1,
  ) {}

  get(key: K): V | undefined {
    const value = this.values.get(key);
    if (value !== undefined) {
      this.values.delete(key);
      this.values.set(key, value);
    }
    return value;
  }

  set(key: K, value: V): V {
    this.delete(key);
    this.values.set(key, value);
    this.weight += this.weigh(value);
    if (this.weight > this.capacity) {
      // Dropping a quarter at once keeps eviction cheap: a Map is slow to restart after deletes.
      for (const oldest of this.values.keys()) {
        if (this.weight <= this.capacity * 0.75 || oldest === key) break;
        this.delete(oldest);
      }
    }
    return value;
  }

  delete(key: K): void {
    const value = this.values.get(key);
    if (value === undefined) return;
    this.values.delete(key);
    this.weight -= this.weigh(value);
  }

  clear(): void {
    this.values.clear();
    this.weight = 0;
  }
}
