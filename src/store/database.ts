import { checkFormat, type Codec, decode, encode, Malformed } from '../format/codec.ts';
import { natural } from '../format/fields.ts';
import { Cache } from '../system/cache.ts';
import { damagedStore, errorCode, errorMessage, PastError } from '../system/past-error.ts';
import type {
  Clock,
  Damage,
  Disk,
  KeyValues,
  ReadableKeyValues,
  Recovery,
  WritableKeyValues,
} from '../system/world.ts';

/** Format 2 has a shallow project in it, which the first release would take for a damaged one. */
const STORE_FORMAT = 2;

const ROWS_IN_TURN = 200;

/** Sorts after every character that a key can hold. */
const LAST = '\u{10ffff}';

/** How the owner of a database mends it. */
export interface Rebuilder {
  existed: Recovery['existed'];
  /** Fills `fresh` from what is left of `damaged`. */
  rebuild(fresh: Database, damaged: Database, damage: Omit<Damage, 'rows'>): Promise<void>;
}

/** One LevelDB, with a cache of decoded rows. */
export class Database<Level extends WritableKeyValues = WritableKeyValues> {
  readonly cache = new Cache<string, { value: unknown; bytes: number }>(
    16 * 2 ** 20,
    ({ bytes }) => bytes + 100,
  );
  /** How many times it has been rebuilt since it was opened. */
  generation = 0;

  constructor(readonly level: Level) {}

  /** Throws `DatabaseLocked` if another process has it open. */
  static async open(path: string, disk: Disk, owner: Rebuilder): Promise<Database<KeyValues>> {
    let opened: Database | undefined = undefined;
    const level = await disk.openDatabase(path, {
      existed: owner.existed,
      async refill(rows, damage) {
        const refuse = () => Promise.reject(new Error('a damaged database is only read'));
        const damaged = new Database({ ...readerOf(damage.rows), write: refuse });
        const fresh = new Database(rows);
        // What a newer release stored may hold more than this one knows how to carry over.
        const format = ifSound(() => formatOf(damaged).cell.get()) ?? 1;
        checkFormat(`the store in ${path}`, format, STORE_FORMAT);
        await fresh.checkFormat(path);
        if (format > 1) await fresh.raiseFormat();
        await owner.rebuild(fresh, damaged, damage);
      },
      replaced: () => opened?.startOver(),
    });
    const database = new Database(level);
    opened = database;
    await database.checkFormat(path).catch(async (error: unknown) => {
      await level.close();
      throw error;
    });
    return database;
  }

  /** Makes the rows under `prefix` the same as in `source`, in one synced write. */
  async replaceRows(prefix: string, source: Database): Promise<void> {
    const range = { gte: prefix, lt: prefix + LAST };
    const changes = new Map<string, Uint8Array | null>(
      (await this.level.keys(range)).map((key) => [key, null]),
    );
    for await (const [key, value] of source.level.entries(range)) changes.set(key, value);
    await this.level.write(changes, true);
    this.cache.clear();
  }

  /** It is written along with the next synced write, at the latest. */
  async raiseFormat(): Promise<void> {
    const { rows, cell } = formatOf(this);
    if (cell.get() !== STORE_FORMAT) cell.set(STORE_FORMAT);
    await rows.commit({ sync: false });
  }

  private startOver(): void {
    this.generation++;
    this.cache.clear();
  }

  private async checkFormat(path: string): Promise<void> {
    const { rows, cell } = formatOf(this);
    const stored = cell.get();
    if (stored !== undefined) return void checkFormat(`the store in ${path}`, stored, STORE_FORMAT);
    cell.set(1);
    // The first write that is synced takes it along.
    await rows.commit({ sync: false });
  }
}

function formatOf(database: Database) {
  const rows = new Rows(database, '');
  return { rows, cell: rows.cell('format', natural) };
}

function readerOf(rows: ReadableKeyValues): ReadableKeyValues {
  return {
    get: (key) => rows.get(key),
    entries: (range) => rows.entries(range),
    keys: (range) => rows.keys(range),
  };
}

export interface StoredTable<K extends string, V> {
  codec: Codec<V>;
  get(key: K): V | undefined;
  has(key: K): boolean;
  set(key: K, value: V): void;
  delete(key: K): void;
  /** Committed rows only, in key order. */
  scan(range?: { prefix?: string; after?: string }): AsyncGenerator<[K, V]>;
  keys(prefix?: string): Promise<K[]>;
  /** Clears the earlier values of committed rows from the disk. */
  scrub(keys: readonly K[]): Promise<void>;
}

export interface Cell<V> {
  get(): V | undefined;
  set(value: V): void;
  /** The table whose one row it is. */
  table: StoredTable<string, V>;
}

/** A view of the rows under a prefix. Writes stay in it, unseen by others, until `commit`. */
export class Rows {
  private readonly pending = new Map<string, { value: unknown; codec: Codec<unknown> } | null>();
  private readonly generation: number;

  constructor(
    private readonly database: Database,
    readonly prefix: string,
  ) {
    this.generation = database.generation;
  }

  table<K extends string, V>(name: string, codec: Codec<V>): StoredTable<K, V> {
    const start = `${this.prefix}${name}/`;
    const { level, cache } = this.database;
    const range = (prefix = '') => ({ gte: start + prefix, lt: start + prefix + LAST });
    return {
      codec,
      get: (key) => this.get(start + key, codec),
      has: (key) => {
        const written = this.pending.get(start + key);
        if (written !== undefined) return written !== null;
        return (cache.get(start + key) ?? level.get(start + key)) !== undefined;
      },
      set: (key, value) => void this.pending.set(start + key, { value, codec }),
      delete: (key) => void this.pending.set(start + key, null),
      async *scan({ prefix, after } = {}) {
        const bounds = after ? { gt: start + after, lt: start + LAST } : range(prefix);
        for await (const [key, bytes] of level.entries(bounds)) {
          yield [key.slice(start.length) as K, decodeRow(key, codec, bytes)];
        }
      },
      scrub: async (keys) => level.scrub?.(keys.map((key) => start + key)),
      async keys(prefix) {
        return (await level.keys(range(prefix))).map((key) => key.slice(start.length) as K);
      },
    };
  }

  cell<V>(name: string, codec: Codec<V>): Cell<V> {
    const table = this.table(name, codec);
    return { get: () => table.get(''), set: (value) => table.set('', value), table };
  }

  get size(): number {
    return this.pending.size;
  }

  /** Writes everything at once. Only what can be fetched or worked out again may skip `sync`. */
  async commit({ sync } = { sync: true }, clock?: Clock): Promise<void> {
    if (this.pending.size === 0) return;
    const { level, cache } = this.database;
    const encoded: [string, Uint8Array | null][] = [];
    for (const [key, row] of this.pending) {
      const count = encoded.push([key, row && encode(row.codec, row.value)]);
      if (count % ROWS_IN_TURN === 0) await clock?.yieldIfBusy();
    }
    await level.write(this.ifCurrent(encoded), sync);
    for (const key of this.pending.keys()) cache.delete(key);
    this.pending.clear();
  }

  private *ifCurrent<Row>(rows: Row[]): Generator<Row> {
    // These rows may build on others that the new database does not have.
    if (this.generation !== this.database.generation) {
      const message = 'the store was found damaged, and was rebuilt while this was being written';
      throw new PastError('system', 'store-rebuilt', message, 'run the command again');
    }
    yield* rows;
  }

  private get<V>(key: string, codec: Codec<V>): V | undefined {
    const { level, cache } = this.database;
    const written = this.pending.get(key);
    const known = written === undefined ? cache.get(key) : written;
    if (known !== undefined) return known?.value as V | undefined;
    const bytes = level.get(key);
    if (bytes === undefined) return undefined;
    return cache.keep(key, { value: decodeRow(key, codec, bytes), bytes: bytes.length }).value as V;
  }
}

function decodeRow<V>(key: string, codec: Codec<V>, bytes: Uint8Array): V {
  return trusted(`row ${key}`, () => decode(codec, bytes));
}

/** Reads something that was checked when it was stored. If it is bad now, the disk damaged it. */
export function trusted<T>(what: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    if (error instanceof Malformed || errorCode(error) === 'ENOENT') {
      const why = error instanceof Malformed ? errorMessage(error) : 'its file is missing';
      throw damagedStore(`${what}: ${why}`);
    }
    throw error;
  }
}

/** Undefined in place of what is damaged. */
export function ifSound<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof Malformed || (error instanceof PastError && error.kind === 'trust'))
      return undefined;
    throw error;
  }
}
