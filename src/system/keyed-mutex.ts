import { Mutex } from 'async-mutex';

/** A mutex for each key, which lasts only while someone holds it or waits for it. */
export class KeyedMutex {
  private readonly mutexes = new Map<string, Mutex>();

  runExclusive<T>(key: string, work: () => Promise<T>): Promise<T> {
    const mutex = this.mutexes.get(key) ?? new Mutex();
    this.mutexes.set(key, mutex);
    return mutex.runExclusive(work).finally(() => {
      if (!mutex.isLocked() && this.mutexes.get(key) === mutex) this.mutexes.delete(key);
    });
  }
}
