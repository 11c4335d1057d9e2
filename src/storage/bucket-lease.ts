import { Mutex } from 'async-mutex';
import { LOCK } from '../format/storage-files.ts';
import { LEASE_MS } from '../replication/lease.ts';
import type { World } from '../system/world.ts';
import type { Storage } from './storage.ts';

/** A service gives its times in whole seconds. */
const ROUNDING_MS = 1000;

/** A bucket's part of the commit lock: a file that is made, renewed and taken over by conditional writes. */
export class BucketLease {
  private readonly mutex = new Mutex();
  private held?: { token: string; tag: string; until: number } | undefined;
  private writes = 0;

  constructor(
    private readonly storage: Storage,
    private readonly world: World,
  ) {}

  /** False if someone else holds it. */
  take(token: string): Promise<boolean> {
    return this.mutex.runExclusive(async () => {
      if (this.held?.token === token) return this.write(token, this.held.tag);
      if (await this.write(token, null)) return true;
      const lock = await this.storage.stat(LOCK);
      const isOver = !lock || this.world.clock.now() - lock.time > LEASE_MS + ROUNDING_MS;
      return isOver && this.write(token, lock?.tag ?? null);
    });
  }

  renew(token: string): Promise<boolean> {
    return this.mutex.runExclusive(
      async () => this.held?.token === token && this.write(token, this.held.tag),
    );
  }

  release(token: string): Promise<void> {
    return this.mutex.runExclusive(async () => {
      const { held } = this;
      if (held?.token !== token) return;
      this.held = undefined;
      // Few services delete on a condition, and a lease that has run out may be another's by now.
      if (this.world.clock.monotonic() < held.until) await this.storage.remove(LOCK);
    });
  }

  private async write(token: string, over: string | null): Promise<boolean> {
    const until = this.world.clock.monotonic() + LEASE_MS;
    const tag = await this.storage.replace?.(
      LOCK,
      Buffer.from(`${token} ${this.writes++}\n`),
      over,
    );
    if (tag) this.held = { token, tag, until };
    else if (this.held?.token === token) this.held = undefined;
    return !!tag;
  }
}

/** Tries each kind of write that a lease needs, and each that it needs refused. */
export async function honoursConditions(storage: Storage, world: World): Promise<boolean> {
  const name = `${LOCK}-${Buffer.from(world.randomBytes(8)).toString('hex')}`;
  const write = async (n: number, tag: string | null) => storage.replace?.(name, Buffer.of(n), tag);
  const first = await write(1, null);
  if (!first) return false;
  const honours = !(await write(2, null)) && !!(await write(3, first)) && !(await write(4, first));
  await storage.remove(name);
  return honours;
}
