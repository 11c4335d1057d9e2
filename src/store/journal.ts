import { existsSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import type { RecordId } from '../core/ids.ts';
import type { Disk } from '../system/world.ts';
import { bytes, decode, encode, formatted, struct } from '../format/codec.ts';
import { natural } from '../format/fields.ts';
import { LIMITS } from '../format/limits.ts';
import { isNewerRoster, verifyRoster } from '../format/signed-roster.ts';
import { ifSound } from './database.ts';
import { DAMAGE, framed, readLog } from './level/log-file.ts';
import { OpenFile } from './level/open-file.ts';
import { type ProjectTables, type Shallow, shallowRow } from './project-tables.ts';
import type { ProjectView } from './project-view.ts';

export interface JournalEntry {
  record: Uint8Array;
  /** The highest version number that the record's writer had used. */
  number: number;
}

const entryCodec = formatted(
  'the journal',
  struct<JournalEntry>({ record: bytes(LIMITS.recordBytes), number: natural }),
);

const PRIVATE_FILE = { mode: 0o600, durable: true };

/**
 * A second copy of one project's roster and records, outside the database. With the blocks, that is
 * all it takes to build the database again, so damage to one of the two loses nothing.
 */
export class Journal {
  private readonly rosterFile: string;
  private readonly shallowFile: string;

  constructor(
    private readonly disk: Disk,
    private readonly file: string,
    /** False when this process must not write to the store, whose database then says why. */
    private readonly isOwned: () => boolean = () => false,
  ) {
    this.rosterFile = `${file}.roster`;
    this.shallowFile = `${file}.shallow`;
  }

  /**
   * Adds what a change has brought, just before the change is written. The change itself notes how
   * far the journal goes, so whatever a failed one has left here is cut off by the next.
   */
  async catchUp(view: ProjectView): Promise<void> {
    const { tables, records } = view;
    const { roster } = view.membership();
    const noted = ifSound(() => tables.journal.get());
    const kept = noted && this.size() >= noted.bytes ? noted : undefined;
    const frontier = records.frontier();
    const added = records.beyond(kept?.frontier ?? []);
    await this.keepShallow(tables.shallow.get());
    const hasRoster = noted?.roster === roster.id && existsSync(this.rosterFile);
    if ((kept && hasRoster && added.length === 0) || !this.isOwned()) return;

    let bytes = kept?.bytes ?? 0;
    function* entries(ids: Iterable<RecordId>) {
      for (const id of ids) {
        const record = ifSound(() => records.get(id));
        if (!record) continue;
        const number = view.tree.nextNumber(record.writer) - 1;
        for (const part of framed(encode(entryCodec, { record: record.bytes, number }))) {
          bytes += part.length;
          yield part;
        }
      }
    }
    this.disk.makeDirectory(dirname(this.file), 0o700);
    if (!hasRoster) await this.disk.replaceFile(this.rosterFile, roster.bytes, PRIVATE_FILE);
    if (!kept) {
      const all = new Set([...added, ...(await tables.pending.keys())]);
      await this.disk.replaceFile(this.file, entries(all), PRIVATE_FILE);
    } else if (added.length > 0) {
      await this.disk.appendFile(this.file, kept.bytes, Buffer.concat([...entries(added)]));
    }
    tables.journal.set({ bytes, frontier, roster: roster.id });
  }

  /** Not yet verified. */
  roster(): Uint8Array | undefined {
    return readIfPresent(this.rosterFile);
  }

  /** What the records follow, in a shallow home. */
  shallow(): Shallow | undefined {
    const data = readIfPresent(this.shallowFile);
    return data && ifSound(() => decode(shallowRow, data));
  }

  /** Not yet verified. Null stands where some are lost. */
  *entries(tables: ProjectTables): Generator<JournalEntry | null> {
    if (this.size() < (ifSound(() => tables.journal.get())?.bytes ?? 0)) yield null;
    const file = OpenFile.ifPresent(this.file);
    try {
      for (const entry of file ? readLog(file) : []) {
        yield entry === DAMAGE ? null : (ifSound(() => decode(entryCodec, entry)) ?? null);
      }
    } finally {
      file?.close();
    }
  }

  /** True also where none has been begun, as in a store from the first release. */
  isSound({ id, tables }: ProjectView): boolean {
    if (!tables.journal.get()) return true;
    for (const entry of this.entries(tables)) if (!entry) return false;
    const none = new Uint8Array();
    const [kept, stored] = [this.roster() ?? none, tables.roster.get() ?? none];
    if (Buffer.compare(kept, stored) === 0) return true;
    // A new roster comes here first, so a crash can leave this one ahead.
    const isAhead = () => !isNewerRoster(verifyRoster(id, stored), verifyRoster(id, kept));
    return ifSound(isAhead) ?? false;
  }

  exists(): boolean {
    return existsSync(this.file);
  }

  private async keepShallow(shallow: Shallow | undefined): Promise<void> {
    const [kept, data] = [readIfPresent(this.shallowFile), shallow && encode(shallowRow, shallow)];
    if ((kept && data ? Buffer.compare(kept, data) === 0 : kept === data) || !this.isOwned())
      return;
    if (!data) return this.disk.remove(this.shallowFile);
    this.disk.makeDirectory(dirname(this.file), 0o700);
    await this.disk.replaceFile(this.shallowFile, data, PRIVATE_FILE);
  }

  private size(): number {
    return statSync(this.file, { throwIfNoEntry: false })?.size ?? -1;
  }
}

function readIfPresent(path: string): Uint8Array | undefined {
  const file = OpenFile.ifPresent(path);
  try {
    return file?.read(0, LIMITS.rosterBytes);
  } finally {
    file?.close();
  }
}
