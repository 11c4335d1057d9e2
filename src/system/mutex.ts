/** Runs work one piece at a time for each key, in the order it was asked for. */
export class Turns {
  private readonly last = new Map<string, Promise<unknown>>();

  take<T>(key: string, work: () => Promise<T>): Promise<T> {
    const result = (this.last.get(key) ?? Promise.resolve()).then(work);
    const forget = () => {
      if (this.last.get(key) === done) this.last.delete(key);
    };
    const done: Promise<void> = result.then(forget, forget);
    this.last.set(key, done);
    return result;
  }
}
