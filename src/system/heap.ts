/** A priority queue that gives back the greatest item first. */
export class Heap<T> {
  private readonly items: T[] = [];

  constructor(private readonly compare: (a: T, b: T) => number) {}

  push(item: T): void {
    let at = this.items.length;
    while (at > 0) {
      const up = (at - 1) >> 1;
      const parent = this.items[up] as T;
      if (this.compare(parent, item) >= 0) break;
      this.items[at] = parent;
      at = up;
    }
    this.items[at] = item;
  }

  pop(): T | undefined {
    const { items } = this;
    const top = items[0];
    const last = items.pop();
    if (last === undefined || items.length === 0) return top;
    let at = 0;
    for (let child = 1; child < items.length; child = 2 * at + 1) {
      const right = items[child + 1];
      if (right !== undefined && this.compare(right, items[child] as T) > 0) child++;
      if (this.compare(items[child] as T, last) <= 0) break;
      items[at] = items[child] as T;
      at = child;
    }
    items[at] = last;
    return top;
  }
}
