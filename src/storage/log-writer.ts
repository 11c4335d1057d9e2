import type { RecordId } from '../core/ids.ts';
import { encode } from '../format/codec.ts';
import type { LogHead } from '../format/log-head.ts';
import { Refusal } from '../format/messages.ts';
import { type LogRecord, recordPredecessors } from '../format/record.ts';
import type { SignedRoster } from '../format/signed-roster.ts';
import {
  INDEX,
  logFileCodec,
  LOGS,
  nameFile,
  rosterFileCodec,
  tagOf,
} from '../format/storage-files.ts';
import { aboveFloor } from './floor.ts';
import type { ListedFile } from './listing.ts';
import type { LogIndex } from './log-index.ts';
import { planMerge } from './plan-merge.ts';
import { unlessTrouble } from './storage.ts';
import type { StoredLogs } from './stored-logs.ts';

/**
 * A sync program may carry a deletion ahead of the file that makes up for it. So this many files stay
 * after a merge, and each write removes a few, which also keeps its number of requests fixed.
 */
const [SPARES_KEPT, REMOVALS_AT_ONCE] = [8, 2];
const INDEX_ATTEMPTS = 5;

/** Adds files to storage. Only a purge removes what another key wrote. Calls must take turns. */
export class LogWriter {
  constructor(
    private readonly logs: StoredLogs,
    /** Whether it is a bucket, which always has an index, and whether its conditional writes work. */
    private readonly traits: { isBucket: boolean; locks: boolean },
  ) {}

  async writeRoster({ project, bytes }: SignedRoster): Promise<void> {
    const older = this.ownFiles('roster').sort(newestFirst);
    const name = await this.write('roster', encode(rosterFileCodec, { project, roster: bytes }));
    await this.remove(older.slice(1).filter((file) => file.name !== name));
  }

  /** Leaves out what is there already. True if anything was not. */
  async writeRecords(offered: LogRecord[], offeredHeads: LogHead[]): Promise<boolean> {
    const { logs } = this;
    const { index } = logs;
    const ids = new Set(offered.map(({ id }) => id));
    const isThere = (id: RecordId) => ids.has(id) || index.records.isApplied(id);
    if (!offered.every((one) => recordPredecessors(aboveFloor(logs.floor, one)).every(isThere))) {
      throw new Refusal('incomplete', 'it lacks an earlier record');
    }
    const added = offered.filter(({ id }) => !index.holders.has(id));
    if (added.length === 0) return false;

    const records = new Map<RecordId, Uint8Array>();
    const { live, spare } = this.sortOut(index);
    const size = added.reduce((sum, { bytes }) => sum + bytes.length, 0);
    const heads = new Map(offeredHeads.map(({ writer, bytes }) => [writer, bytes]));
    for (const id of planMerge(live, size).flatMap(({ name }) => index.contents.get(name) ?? [])) {
      const bytes = await logs.recordBytes(index, id);
      if (bytes) records.set(id, bytes);
      const { writer } = index.records.position(id);
      const head = heads.get(writer) ?? index.logHeads.get(writer);
      if (head) heads.set(writer, head);
    }
    for (const { id, bytes } of added) records.set(id, bytes);
    const data = encode(logFileCodec, {
      records: [...records.values()],
      heads: [...heads.values()],
    });
    await this.write('log', data);
    await this.remove(spare.sort(newestFirst).slice(SPARES_KEPT).slice(-REMOVALS_AT_ONCE));
    return true;
  }

  /** Puts in a file's place, whoever wrote it, one with other forms of the same records. */
  async replace(file: ListedFile, records: Uint8Array[], heads: Uint8Array[]): Promise<void> {
    await this.write('log', encode(logFileCodec, { records, heads }));
    await this.remove([file]);
  }

  /** A crash between a file and the index leaves that behind. Its length gives it away. */
  get isIndexBehind(): boolean {
    const { indexFile } = this.logs;
    const { length } = this.indexText();
    return indexFile ? (indexFile.size ?? length) !== length : this.traits.isBucket && length > 0;
  }

  /** Whoever loses a race for it lists the files again, so that it never leaves out the winner's. */
  async writeIndex(): Promise<void> {
    const { logs } = this;
    const { storage } = logs;
    for (let attempt = 1; ; attempt++) {
      const data = this.indexText();
      const tag = this.traits.locks
        ? await storage.replace?.(INDEX, data, logs.indexFile?.tag ?? null)
        : await storage.write(INDEX, data);
      if (tag === null && attempt < INDEX_ATTEMPTS) {
        await logs.list();
        continue;
      }
      const others = logs.entries.filter(({ name }) => name !== INDEX);
      logs.indexFile = { name: INDEX, size: data.length, time: this.now, tag: tag ?? undefined };
      logs.entries = [...others, logs.indexFile];
      return;
    }
  }

  /** What fails to go is met again later. */
  private async remove(files: ListedFile[]): Promise<void> {
    const { logs } = this;
    const names = files.flatMap(({ copies }) => copies.map(({ name }) => name));
    if (names.length === 0) return;
    await Promise.all(names.map((name) => logs.storage.remove(name).catch(unlessTrouble)));
    await logs.take(logs.entries.filter(({ name }) => !names.includes(name)));
  }

  private get now(): number {
    return this.logs.site.store.context.world.clock.now();
  }

  private indexText(): Buffer {
    const names = this.logs.entries.flatMap(({ name }) => {
      const plain = name.slice(LOGS.length);
      return /^(log|roster|checkpoint)-[\w-]+$/.test(plain) ? `${plain}\n` : [];
    });
    return Buffer.from(names.sort().join(''));
  }

  private async write(kind: ListedFile['kind'], data: Uint8Array): Promise<string> {
    const { logs } = this;
    const name = nameFile(kind, logs.site, data);
    const entry = { name: LOGS + name, size: data.length, time: this.now };
    await logs.storage.write(entry.name, data);
    logs.damage.forget(entry.name);
    if (kind === 'log') logs.reader.keep(name, data);
    await logs.take([...logs.entries.filter((one) => one.name !== entry.name), entry]);
    return name;
  }

  private ownFiles(wanted: ListedFile['kind']): ListedFile[] {
    const { files, broken, site } = this.logs;
    const isOwn = ({ kind, writer }: ListedFile) =>
      kind === wanted && writer === tagOf(site.writer);
    return files.filter((file) => isOwn(file) && !broken.includes(file));
  }

  /** A file is spare once a larger one by the same key holds all its records. */
  private sortOut(index: LogIndex) {
    const waiting = index.waiting.get() ?? [];
    // A shallow home cannot copy the records behind its checkpoint.
    const isIndexed = (name: string) =>
      index.contents.get(name)?.every((id) => index.holders.has(id));
    const own = this.ownFiles('log').filter(
      ({ name }) => !waiting.includes(name) && (!this.logs.floor || isIndexed(name)),
    );
    const sizes = new Map(own.map(({ name, size }) => [name, size]));
    const isSpare = ({ name, size }: ListedFile) =>
      index.contents
        .get(name)
        ?.every((id) => index.holders.get(id)?.some((other) => (sizes.get(other) ?? 0) > size));
    const spare = own.filter(isSpare);
    return { spare, live: own.filter((file) => !spare.includes(file)) };
  }
}

const timeOf = ({ copies }: ListedFile) => Math.max(...copies.map(({ time }) => time));

const newestFirst = (a: ListedFile, b: ListedFile) => timeOf(b) - timeOf(a);
