/** Everything outside the program that it depends on, passed in so that tests can stand in. */
export interface World {
  clock: Clock;
  disk: Disk;
  randomBytes(length: number): Uint8Array;
}

export interface Clock {
  /** Milliseconds since 1970. Shown to people; never used to order anything. */
  now(): number;
  /** Milliseconds on a clock that never steps. */
  monotonic(): number;
  /** Runs `action` once, `ms` from now. Returns a function that cancels it. */
  after(ms: number, action: () => void): () => void;
  /** Awaited inside long loops, so that one command cannot starve the rest of its process. */
  breathe(): Promise<void>;
}

export interface WriteOptions {
  mode: number;
  /** Sync the file before it takes its name, and its directory after. */
  durable: boolean;
  /** Where the file is assembled. On the same file system; beside the file if left out. */
  scratch?: string;
}

export type Bytes = Uint8Array | Iterable<Uint8Array>;

export type KeyRange = { gt?: string; gte?: string; lt: string };

/** An ordered table of bytes: LevelDB, outside a simulation. */
export interface KeyValues {
  get(key: string): Uint8Array | undefined;
  entries(range: KeyRange): AsyncIterable<[string, Uint8Array]>;
  keys(range: KeyRange): Promise<string[]>;
  /** Null deletes. A write with `sync` also makes every earlier one durable. */
  write(changes: Iterable<[string, Uint8Array | null]>, sync: boolean): Promise<void>;
  /** Drops whatever can no longer be read, so that the rest can be. */
  salvage(): Promise<void>;
  close(): Promise<void>;
}

/** Another process has the database open. */
export class DatabaseLocked extends Error {}

/** Every write to a disk. Each call happens whole or not at all. */
export interface Disk {
  /** Throws `DatabaseLocked`. */
  openDatabase(path: string): Promise<KeyValues>;
  replaceFile(path: string, data: Bytes, options: WriteOptions): Promise<void>;
  /** Quicker for a little data, but not synced. False, with nothing done, if something is there. */
  createFile(path: string, data: Uint8Array, mode: number): boolean;
  /** Makes earlier changes to these paths durable: a file's bytes, and that its name came or went. */
  sync(paths: readonly string[]): Promise<void>;
  replaceWithSymlink(path: string, target: Uint8Array, scratch: string): void;
  /** Makes missing parents too. An existing directory is left as it is. */
  makeDirectory(path: string, mode: number): void;
  rename(from: string, to: string): void;
  /** Removes a file, a symlink or an empty directory. Does nothing if it is gone. */
  remove(path: string): void;
}

/** How a long operation talks to whoever asked for it. */
export interface Reporter {
  warn(message: string, hint?: string): void;
  progress(task: string, done: number, total: number): void;
  /** Aborted by Ctrl-C. Operations stop at the next point where that is safe. */
  signal: AbortSignal;
}

export function sleep(clock: Clock, ms: number): Promise<void> {
  return new Promise((resolve) => clock.after(ms, resolve));
}

/** Waits for `work` to settle, but no longer than `ms`. */
export async function within(clock: Clock, ms: number, work: Promise<unknown>): Promise<void> {
  let cancel = () => {};
  const timeout = new Promise<void>((resolve) => (cancel = clock.after(ms, resolve)));
  await Promise.race([work.catch(() => {}), timeout]);
  cancel();
}

export function randomFraction(world: World): number {
  return Buffer.from(world.randomBytes(4)).readUInt32BE() / 2 ** 32;
}
