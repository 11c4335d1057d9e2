import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { Malformed } from '../../format/codec.ts';
import type { KeyRange, ReadableKeyValues } from '../../system/world.ts';
import { Cursor, type Write } from './encoding.ts';
import { DAMAGE, readLog } from './log-file.ts';
import { type Manifest, readManifest } from './manifest.ts';
import { OpenFile } from './open-file.ts';
import { TableFile } from './table-file.ts';

export interface TableRows {
  name: string;
  reader: TableFile;
  /** Known only from a sound manifest. */
  range?: { first: string; last: string };
}

const asBytes = (key: string) => Buffer.from(key).toString('latin1');
const asText = (key: string) => Buffer.from(key, 'latin1').toString();
const nameOf = (number: number, kind: string) => `${String(number).padStart(6, '0')}.${kind}`;

/**
 * A LevelDB read straight from its files, with no lock and no write. LevelDB cannot open one without
 * changing it, and in doing so deletes, unasked, whatever it does not find listed or cannot read.
 */
export class DatabaseFiles implements ReadableKeyValues {
  /** What is wrong with the list of files and with the logs. Tables are checked apart. */
  readonly problems: string[] = [];
  readonly tables: TableRows[] = [];
  /** True if there is no table and no log, and nothing that says there should be. */
  readonly isBlank: boolean;
  /** How many logs it has read. There are two while LevelDB moves one to a table. */
  logCount = 0;
  private readonly newest = new Map<string, Write>();

  constructor(private readonly path: string) {
    const names = existsSync(path) ? readdirSync(path) : [];
    const numbered = (kind: string) =>
      names
        .flatMap((name) => (new RegExp(`^\\d+\\.${kind}$`).test(name) ? parseInt(name) : []))
        .sort((a, b) => a - b);
    const [tables, logs] = [numbered('ldb'), numbered('log')];
    this.isBlank = tables.length + logs.length === 0 && !names.includes('CURRENT');
    try {
      const manifest = this.readManifest();
      for (const [number, { size }] of manifest?.tables ?? []) {
        if (!tables.includes(number)) this.problems.push(`${nameOf(number, 'ldb')} is missing`);
        else this.addTable(number, manifest?.tables.get(number), size);
      }
      if (manifest?.log && !logs.includes(manifest.log)) {
        this.problems.push(`${nameOf(manifest.log, 'log')} is missing`);
      }
      // A manifest that does not fit the files may have lost its end, and with it the newest tables.
      const listed = this.problems.length === 0 ? manifest : undefined;
      for (const number of listed ? [] : tables) {
        if (!manifest?.tables.has(number)) this.addTable(number);
      }
      this.readLogs(logs.filter((number) => number >= (listed?.log ?? 0)));
    } catch (error) {
      this.close();
      throw error;
    }
  }

  get(text: string): Uint8Array | undefined {
    const key = asBytes(text);
    // What is in a log is newer than what is in any table that a sound manifest lists.
    const logged = this.problems.length === 0 ? this.newest.get(key) : undefined;
    return (logged ?? this.between(key, key).get(key))?.value ?? undefined;
  }

  async *entries(range: KeyRange): AsyncGenerator<[string, Uint8Array]> {
    yield* await Promise.resolve(this.rows(range));
  }

  keys(range: KeyRange): Promise<string[]> {
    return Promise.resolve(this.rows(range).map(([key]) => key));
  }

  /** The latest change to each row that is in a log or overlaid. It reads nothing from the disk. */
  logged(): [string, Uint8Array | null][] {
    return [...this.newest.values()].map(({ key, value }) => [asText(key), value]);
  }

  /** Makes these rows read as given, in memory only. */
  overlay(changes: Iterable<[string, Uint8Array | null]>): void {
    for (const [text, value] of changes) {
      const key = asBytes(text);
      this.newest.set(key, { key, sequence: Infinity, value: value && Buffer.from(value) });
    }
  }

  close(): void {
    for (const { reader } of this.tables.splice(0)) reader.file.close();
  }

  private rows({ gt, gte = '', lt }: KeyRange): [string, Uint8Array][] {
    const [first, end] = [gt === undefined ? asBytes(gte) : `${asBytes(gt)}\0`, asBytes(lt)];
    return [...this.between(first, end).values()]
      .sort((a, b) => (a.key < b.key ? -1 : 1))
      .flatMap(({ key, value }) => (value && key !== end ? [[asText(key), value]] : []));
  }

  private between(first: string, last: string): Map<string, Write> {
    const found = new Map<string, Write>();
    for (const { reader, range } of this.tables) {
      if (range && (range.last < first || range.first > last)) continue;
      for (const write of reader.writes(first, last)) keepNewer(found, write);
    }
    for (const write of first === last ? [this.newest.get(first)] : this.newest.values()) {
      if (write && write.key >= first && write.key <= last) keepNewer(found, write);
    }
    return found;
  }

  private readManifest(): Manifest | undefined {
    const name = this.reading('CURRENT', (file) => {
      return /^(MANIFEST-\d+)\n$/.exec(file.read(0, 100).toString('latin1'))?.[1];
    });
    return name === undefined ? undefined : this.reading(name, readManifest);
  }

  /** Notes a problem if the file is not there, or if `read` makes nothing of it. */
  private reading<T>(name: string, read: (file: OpenFile) => T | undefined): T | undefined {
    const file = OpenFile.ifPresent(join(this.path, name));
    try {
      const result = file && read(file);
      if (result === undefined) this.problems.push(`${name} is ${file ? 'garbled' : 'missing'}`);
      return result;
    } finally {
      file?.close();
    }
  }

  private addTable(number: number, range?: TableRows['range'], size?: number): void {
    const name = nameOf(number, 'ldb');
    const file = OpenFile.ifPresent(join(this.path, name));
    if (file) this.tables.push({ name, reader: new TableFile(file), range });
    if (!file) this.problems.push(`${name} is missing`);
    else if (size && file.stats.size !== size) this.problems.push(`${name} has the wrong size`);
  }

  private readLogs(numbers: number[]): void {
    this.logCount = numbers.length;
    let expected: number | undefined;
    for (const number of numbers) {
      this.reading(nameOf(number, 'log'), (file) => {
        let sound = true;
        for (const batch of readLog(file)) {
          const writes = batch === DAMAGE ? undefined : writesIn(batch);
          for (const write of writes ?? []) {
            sound &&= write.sequence === (expected ?? write.sequence);
            expected = write.sequence + 1;
            keepNewer(this.newest, write);
          }
          sound &&= writes !== undefined;
        }
        return sound || undefined;
      });
    }
  }
}

function keepNewer(writes: Map<string, Write>, write: Write): void {
  if (write.sequence > (writes.get(write.key)?.sequence ?? -1)) writes.set(write.key, write);
}

/** Undefined if it is no batch. Past damage, a search for sound entries can find one inside a row. */
function writesIn(batch: Buffer): Write[] | undefined {
  try {
    const cursor = new Cursor(batch);
    const first = Number(cursor.take(12).readBigUInt64LE());
    const writes: Write[] = [];
    while (!cursor.done) {
      const [isPut, key] = [cursor.varint() === 1, cursor.sized().toString('latin1')];
      writes.push({ key, sequence: first + writes.length, value: isPut ? cursor.sized() : null });
    }
    return writes;
  } catch (error) {
    if (error instanceof Malformed) return undefined;
    throw error;
  }
}
