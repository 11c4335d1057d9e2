import { statSync } from 'node:fs';
import { join } from 'node:path';
import { Mutex } from 'async-mutex';
import { errorCode, errorMessage, PastError } from '../../system/past-error.ts';
import {
  type Changes,
  DatabaseLocked,
  type Disk,
  type KeyRange,
  type KeyValues,
  type ReadableKeyValues,
  type Recovery,
} from '../../system/world.ts';
import { connect, type LevelHandle, mustBeUnused, takeLock } from './connection.ts';
import { DatabaseFiles } from './database-files.ts';
import { inspect, type Inspection, type Paths, pathsOf } from './inspect.ts';
import { finishReplacement, removeDamagedCopies, prepareReplacement } from './replace-database.ts';
import { countIn, countRow, countText, readCount, writeCount } from './write-count.ts';

/**
 * LevelDB walks over deleted keys in every listing until it happens to compact them. So a write that
 * only deletes, and this many, is compacted at once.
 */
const MANY_DELETED = 2000;
/** How often a database that stays open looks at its files. */
const CHECK_MS = 60 * 60_000;

/** Throws `DatabaseLocked`. Where the disk takes no writes, the database opens for reading only. */
export async function openLevel(path: string, disk: Disk, recovery: Recovery): Promise<KeyValues> {
  const paths = pathsOf(path);
  let level: GuardedLevel | undefined;
  try {
    level = new GuardedLevel(paths, disk, recovery, await takeLock(paths.lock));
    await level.open({ thorough: false });
    return level;
  } catch (error) {
    await level?.close();
    if (error instanceof DatabaseLocked || !isSystemError(error)) throw error;
    return openReadOnly(paths, recovery, error);
  }
}

const isSystemError = (error: unknown): error is Error =>
  /^(E[A-Z]+|LEVEL_IO_ERROR)$/.test(errorCode(error) ?? '');

/** A write touches only the log. A compaction fails on a table, the manifest or the folder itself. */
const isFromCompaction = (error: unknown) =>
  /^LEVEL_/.test(errorCode(error) ?? '') && !/\d\.log: /.test(errorMessage(error));

/**
 * LevelDB passes over a log that it fails to read, and deletes it. Its rows are then written again,
 * which works even if no read does. False if they may still be missing.
 */
async function keepLogged(level: LevelHandle, { files, count }: Inspection): Promise<boolean> {
  const hasLast = () => {
    try {
      return countIn(level) >= count;
    } catch {
      return false;
    }
  };
  // The count tells only of the last log.
  if (files.logCount <= 1 && hasLast()) return true;
  const rows = files.logged();
  return rows.length === 0 || level.write(rows, true).then(hasLast, () => false);
}

async function openReadOnly(paths: Paths, recovery: Recovery, cause: Error): Promise<KeyValues> {
  const { files, problems } = await inspect(paths, { ...recovery, thorough: true });
  if (files.isBlank) throw cause;
  const refuse = () => Promise.reject(cause);
  return {
    readOnly: { cause, problems },
    get: (key) => files.get(key),
    entries: (range) => files.entries(range),
    keys: (range) => files.keys(range),
    // A write that need not last can stay in memory.
    write: (changes, sync) => (sync ? refuse() : Promise.resolve(files.overlay(changes))),
    check: () => Promise.resolve(problems),
    repair: refuse,
    scrub: refuse,
    isReplaced: () => false,
    close: () => Promise.resolve(files.close()),
  };
}

/**
 * LevelDB, kept from losing what it has acknowledged. After a failed write it carries on behind a
 * torn entry, and drops all that at the next opening. So here it is opened again first.
 */
class GuardedLevel implements KeyValues {
  /** The files themselves answer while LevelDB is closed. */
  private source?: LevelHandle | DatabaseFiles;
  private isSound = false;
  /** The rows as they were before a failed write, which may yet show when the log is read again. */
  private undo: [string, Uint8Array | null][] = [];
  private count = 0;
  /** The count that is in the file beside the database. */
  private synced = 0;
  private checkedAt = 0;
  /** Resolves when every earlier source is closed. */
  private closing: Promise<unknown> = Promise.resolve();
  private readonly lockFile: string;
  private readonly mutex = new Mutex();

  constructor(
    private readonly paths: Paths,
    private readonly disk: Disk,
    private readonly recovery: Recovery,
    private readonly lock: Pick<LevelHandle, 'close'>,
  ) {
    this.lockFile = this.identifyLock();
  }

  get(key: string): Uint8Array | undefined {
    return this.reader().get(key);
  }

  async *entries(range: KeyRange): AsyncGenerator<[string, Uint8Array]> {
    for (let rest = range; ;) {
      const source = this.reader();
      try {
        for await (const entry of source.entries(rest)) {
          rest = { gt: entry[0], lt: range.lt };
          yield entry;
        }
        return;
      } catch (error) {
        if (source === this.source) throw error;
      }
    }
  }

  async keys(range: KeyRange): Promise<string[]> {
    const source = this.reader();
    return source.keys(range).catch((error: unknown) => {
      if (source === this.source) throw error;
      return this.keys(range);
    });
  }

  write(changes: Changes, sync: boolean): Promise<void> {
    return this.mutex.runExclusive(async () => {
      const rows = [...changes];
      const level = await this.writeOrTakeBack(rows, sync).catch((error: unknown) => {
        // LevelDB reports a failed compaction at the next write, when its cause may be long gone.
        if (!isFromCompaction(error)) throw error;
        return this.writeOrTakeBack(rows, sync);
      });
      if (rows.length < MANY_DELETED || rows.some(([, value]) => value)) return;
      const keys = rows.map(([key]) => key).sort();
      await level.compact(keys[0] ?? '', keys.at(-1) ?? '');
    });
  }

  /**
   * LevelDB rewrites a table only when a newer one overlaps it, and keeps what any iterator can
   * still see. So it is opened afresh, and each row is written again and pushed through every level.
   */
  scrub(keys: readonly string[]): Promise<void> {
    return this.mutex.runExclusive(async () => {
      removeDamagedCopies(this.paths);
      const sorted = keys.toSorted();
      const [first, last] = [sorted[0], sorted.at(-1)];
      if (!first || !last) return;
      await this.writer();
      await this.open({ thorough: false });
      const rows = sorted.map((key): [string, Uint8Array | null] => [key, this.get(key) ?? null]);
      await (await this.writeOrTakeBack(rows, true)).compact(first, last);
      // A compaction that fails says so only at the next write.
      await this.writeOrTakeBack([], true);
      await this.open({ thorough: false });
    });
  }

  check(): Promise<string[]> {
    return this.mutex.runExclusive(() => this.findProblems({ thorough: true }));
  }

  repair(): Promise<void> {
    return this.mutex.runExclusive(() => this.open({ thorough: true }));
  }

  isReplaced(): boolean {
    if (this.identifyLock() !== this.lockFile) return true;
    // Files that were copied over the old ones keep their places on the disk.
    const noted = readCount(this.paths.count);
    return typeof noted === 'number' && (noted < this.synced || noted > this.count);
  }

  close(): Promise<void> {
    return this.mutex.runExclusive(async () => {
      // A failed write is taken back if it can be. With all of the log counted, any cut will show.
      if (this.source && (this.isSound ? this.count > this.synced : this.undo.length > 0)) {
        await this.writer()
          .then((level) => this.append(level, [], true))
          .catch(() => {});
      }
      await this.switchTo(undefined);
      await this.lock.close();
    });
  }

  /** Closes LevelDB if it is open, has it replaced if it is damaged, and opens it. */
  async open({ thorough }: { thorough: boolean }): Promise<void> {
    const { paths, disk } = this;
    this.isSound = false;
    if (this.source) await this.disconnect();
    finishReplacement(paths, disk);
    let found = await this.inspect({ thorough });
    if (found.problems.length > 0) {
      await mustBeUnused(paths.database);
      found = await this.inspect({ thorough: true });
    }
    if (found.problems.length > 0) found = await this.replace(found);

    let level = await connect(paths.database, { createIfMissing: found.files.isBlank });
    if (!(await keepLogged(level, found))) {
      // The rows are still at hand, in the files that were opened before.
      await level.close();
      await this.replace({ ...found, problems: ['the disk failed to give back its log'] });
      level = await connect(paths.database, { createIfMissing: false });
    }
    await this.resume(level).catch(async (error: unknown) => {
      await level.close();
      throw error;
    });
    [this.undo, this.isSound, this.checkedAt] = [[], true, Date.now()];
    await this.switchTo(level);
  }

  /** The files that it finds answer from then on. */
  private async inspect(options: { thorough: boolean }): Promise<Inspection> {
    const found = await inspect(this.paths, { ...this.recovery, ...options });
    await this.switchTo(this.withUndo(found.files));
    return found;
  }

  private async replace(found: Inspection): Promise<Inspection> {
    const { paths, disk, recovery } = this;
    const swap = await prepareReplacement(paths, disk, found, recovery);
    let files: DatabaseFiles;
    // Nothing else runs between these, so no reader finds the files closed.
    found.files.close();
    try {
      swap();
    } finally {
      this.source = files = new DatabaseFiles(paths.database);
      recovery.replaced();
    }
    this.undo = [];
    await disk.sync([paths.database]);
    return { files, problems: [], count: countIn(files) };
  }

  /** Takes up the count, and takes back the write that failed. */
  private async resume(level: LevelHandle): Promise<void> {
    const { paths, disk } = this;
    const noted = readCount(paths.count);
    this.count = countIn(level);
    this.synced = typeof noted === 'number' ? noted : this.count;
    if (typeof noted !== 'number') {
      await disk.replaceFile(paths.count, countText(this.count), { mode: 0o600, durable: true });
    }
    if (this.undo.length > 0) await this.append(level, this.undo, true);
  }

  private async writeOrTakeBack(rows: [string, Uint8Array | null][], sync: boolean) {
    const level = await this.writer();
    const before = level.snapshot();
    try {
      await this.append(level, rows, sync);
      return level;
    } catch (error) {
      this.isSound = false;
      this.undo = rows.map(([key]) => [key, before.get(key) ?? null]);
      await this.disconnect().catch(() => {});
      throw error;
    } finally {
      await before.close();
    }
  }

  private async append(level: LevelHandle, rows: Changes, sync: boolean): Promise<void> {
    await level.write([...rows, countRow(++this.count)], sync);
    if (!sync) return;
    await writeCount(this.paths.count, this.count);
    this.synced = this.count;
  }

  private async writer(): Promise<LevelHandle> {
    if (this.source && this.isReplaced()) throw replaced(this.paths);
    if (this.isSound && Math.abs(Date.now() - this.checkedAt) > CHECK_MS) {
      this.isSound = (await this.findProblems({ thorough: false })).length === 0;
    }
    if (this.source && !this.isSound) await this.open({ thorough: true });
    return this.reader() as LevelHandle;
  }

  private reader(): ReadableKeyValues {
    if (!this.source) throw new Error('the database is closed');
    // LevelDB may still show a write that failed, if the disk kept the files from being opened then.
    if (this.undo.length > 0) this.turnToFiles();
    return this.source;
  }

  private async findProblems(options: { thorough: boolean }): Promise<string[]> {
    this.checkedAt = Date.now();
    // A compaction can change the files while they are listed, but not in the same way twice.
    for (let before = ''; ;) {
      const { files, problems } = await inspect(this.paths, { ...this.recovery, ...options });
      files.close();
      if (problems.length === 0 || problems.join() === before) return problems;
      before = problems.join();
    }
  }

  private async disconnect(): Promise<void> {
    this.turnToFiles();
    await this.closing;
  }

  private turnToFiles(): void {
    if (this.source instanceof DatabaseFiles) return;
    let files = new DatabaseFiles(this.paths.database);
    if (files.problems.length > 0) {
      // A compaction may have been changing them.
      files.close();
      files = new DatabaseFiles(this.paths.database);
    }
    this.switchTo(this.withUndo(files)).catch(() => {});
  }

  private withUndo(files: DatabaseFiles): DatabaseFiles {
    files.overlay(this.undo);
    return files;
  }

  private async switchTo(source: GuardedLevel['source']): Promise<void> {
    const old = this.source;
    this.source = source;
    const closed = Promise.all([this.closing, old?.close()]);
    this.closing = closed.catch(() => {});
    await closed;
  }

  private identifyLock(): string {
    const stats = statSync(join(this.paths.lock, 'LOCK'), { throwIfNoEntry: false });
    return `${stats?.dev} ${stats?.ino}`;
  }
}

function replaced({ database }: Paths): PastError {
  const message = `${database} was moved or replaced while it was in use`;
  const hint = 'run the command again; if upd is running, run `upd stop` and `upd start` first';
  return new PastError('system', 'home-replaced', message, hint);
}
