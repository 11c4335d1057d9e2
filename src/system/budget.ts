/** Runs work in the order it was asked for, while what is under way weighs less than a capacity. */
export class Budget {
  private used = 0;
  private waiting: (() => void)[] = [];
  private next = 0;

  constructor(private readonly capacity: number) {}

  async spend<T>(weight: number, work: () => Promise<T>): Promise<T> {
    await new Promise<void>((resolve) => {
      this.waiting.push(() => {
        this.used += weight;
        resolve();
      });
      this.admit();
    });
    try {
      return await work();
    } finally {
      this.used -= weight;
      this.admit();
    }
  }

  private admit(): void {
    while (this.used < this.capacity && this.next < this.waiting.length) {
      this.waiting[this.next++]?.();
    }
    if (this.next === this.waiting.length) [this.waiting, this.next] = [[], 0];
  }
}
