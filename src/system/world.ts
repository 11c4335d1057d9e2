/** Everything outside the program that it depends on, passed in so that tests can stand in. */
export interface World {
  clock: Clock;
  disk: Disk;
  mounts: Mounts;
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
  yieldIfBusy(): Promise<void>;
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

/** Null deletes. */
export type Changes = Iterable<[string, Uint8Array | null]>;

export interface ReadableKeyValues {
  get(key: string): Uint8Array | undefined;
  entries(range: KeyRange): AsyncIterable<[string, Uint8Array]>;
  keys(range: KeyRange): Promise<string[]>;
}

export interface WritableKeyValues extends ReadableKeyValues {
  /** A write with `sync` also makes every earlier one durable. One that fails changes nothing. */
  write(changes: Changes, sync: boolean): Promise<void>;
  /** Clears from the disk every value that these keys had before their present one. */
  scrub?(keys: readonly string[]): Promise<void>;
}

/** An ordered table of bytes: LevelDB, outside a simulation. */
export interface KeyValues extends WritableKeyValues {
  /** Why nothing can be synced, and what damage could therefore not be mended. */
  readOnly?: { cause: Error; problems: string[] };
  /** Reads its files back from the disk, and says what is wrong with them. */
  check(): Promise<string[]>;
  /** Has it replaced, if its files are damaged. */
  repair(): Promise<void>;
  /** True once its path leads to other files than those it has open. */
  isReplaced(): boolean;
  close(): Promise<void>;
}

export interface Damage {
  /** All that can still be read. Rows may be missing or out of date. */
  rows: ReadableKeyValues;
  problems: string[];
  /** The folder that the damaged files move to. */
  keptIn: string;
}

/** The part of a database's owner in mending it. */
export interface Recovery {
  /** Whether anything else shows that a database was here, which tells a lost one from a new one. */
  existed: () => boolean;
  /** Fills the database that is to take the damaged one's place. */
  refill: (fresh: WritableKeyValues, damage: Damage) => Promise<void>;
  /** From now on it is the new one that answers. */
  replaced: () => void;
}

/** Another process has the database open. */
export class DatabaseLocked extends Error {}

/** Every write to a disk. Each call happens whole or not at all. */
export interface Disk {
  /** Throws `DatabaseLocked`. */
  openDatabase(path: string, recovery: Recovery): Promise<KeyValues>;
  replaceFile(path: string, data: Bytes, options: WriteOptions): Promise<void>;
  /** Cuts a file to `at` bytes, adds `data` and syncs it. If it fails, part of `data` may be there. */
  appendFile(path: string, at: number, data: Uint8Array): Promise<void>;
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

export interface FileInfo {
  name: string;
  size: number;
  /** When it was last changed or moved on this disk. */
  time: number;
  isDirectory: boolean;
}

/** Disks that others write to as well, and on which any call may block for ever. */
export interface Mounts {
  /** The names that have `containing` in them. Null if there is no such directory. */
  list(directory: string, containing: string): Promise<FileInfo[] | null>;
  /** Null unless it is an ordinary file of at most `maxBytes`. */
  read(path: string, maxBytes: number): Promise<Uint8Array | null>;
  /** The file is synced under the temporary path before it takes its own. */
  write(path: string, data: Uint8Array, temporary: string): Promise<void>;
  /** Its parent must be there. An existing directory is left as it is. */
  makeDirectory(path: string): Promise<void>;
  remove(path: string): Promise<void>;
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
