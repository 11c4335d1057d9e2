import type { ProjectId, RecordId } from '../core/ids.ts';
import { type Codec, decode, Malformed } from '../format/codec.ts';
import { verifyLogHead } from '../format/log-head.ts';
import { mergeRosters } from '../format/merge-rosters.ts';
import { isStub, linksOf, recordIdOf, reopenRecord, verifyRecord } from '../format/record.ts';
import { type SignedRoster, verifyRoster } from '../format/signed-roster.ts';
import { logFileCodec, rosterFileCodec } from '../format/storage-files.ts';
import type { Project } from '../store/project.ts';
import { Cache } from '../system/cache.ts';
import { inParallel } from '../system/in-parallel.ts';
import { PastError } from '../system/past-error.ts';
import type { Clock } from '../system/world.ts';
import { type ListedFile, readListed } from './listing.ts';
import type { Contents } from './log-index.ts';
import { type Storage, StorageTrouble } from './storage.ts';
import { writersOf } from '../core/roster.ts';
import type { Floor } from './floor.ts';

export const FILES_AT_ONCE = 8;
/** A first checkout reads each file for the index, and those beyond this again for their records. */
const CACHE_BYTES = 128 * 2 ** 20;

interface LogFile {
  records: Map<RecordId, Uint8Array>;
  heads: Uint8Array[];
  size: number;
}

/** Undefined for what is not what it claims to be. Anyone can leave a file, so that accuses nobody. */
function unlessForeign<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof PastError && error.code === 'newer-format')
      throw new StorageTrouble(error.message, error.hint);
    if (error instanceof Malformed) return undefined;
    throw error;
  }
}

const parse = <T>(codec: Codec<T>, data: Uint8Array) => unlessForeign(() => decode(codec, data));

/** Each project's rosters merged, and the files that were whole. */
export async function readRosters(storage: Storage, files: ListedFile[]) {
  const found = new Map<string, SignedRoster | undefined>();
  await inParallel(files, FILES_AT_ONCE, async (file) => {
    const data = await readListed(storage, file);
    if (!data) return;
    const fields = parse(rosterFileCodec, data);
    found.set(
      file.name,
      fields && unlessForeign(() => verifyRoster(fields.project, fields.roster)),
    );
  });
  const read = files.map(({ name }) => name).filter((name) => found.has(name));
  const rosters = new Map<ProjectId, SignedRoster>();
  for (const roster of read.flatMap((name) => found.get(name) ?? [])) {
    rosters.set(roster.project, mergeRosters(rosters.get(roster.project), roster));
  }
  return { rosters, read };
}

/** Reads the files that hold records, and keeps them for the pages of news that follow. */
export class LogReader {
  private readonly cache = new Cache<string, LogFile>(CACHE_BYTES, ({ size }) => size + 1);

  constructor(
    private readonly storage: Storage,
    private readonly clock: Clock,
  ) {}

  /** Null if no copy of it is whole. */
  async open(file: ListedFile): Promise<LogFile | null> {
    const cached = this.cache.get(file.name);
    if (cached) return cached;
    const data = await readListed(this.storage, file);
    return data && this.keep(file.name, data);
  }

  keep(name: string, data: Uint8Array): LogFile {
    const { records = [], heads = [] } = parse(logFileCodec, data) ?? {};
    const byId = new Map<RecordId, Uint8Array>();
    for (const bytes of records) {
      const id = unlessForeign(() => recordIdOf(bytes));
      if (id) byId.set(id, bytes);
    }
    return this.cache.keep(name, { records: byId, heads, size: data.length });
  }

  /** What in a file is signed by members. What `own` has stored was checked then. */
  async verify(
    file: LogFile,
    roster: SignedRoster,
    own: Project | undefined,
    floor?: Floor,
  ): Promise<Contents> {
    const writers = writersOf(roster.seats);
    const contents: Contents = { records: [], behind: [], heads: [], hasStrangers: false };
    for (const [id, bytes] of file.records) {
      const claimed = floor && unlessForeign(() => reopenRecord(id, bytes));
      if (claimed && floor.own.records.isBehindFloor(claimed)) {
        contents.behind.push(id);
        continue;
      }
      const read = () =>
        own?.records.has(id) && !isStub(bytes)
          ? reopenRecord(id, bytes)
          : verifyRecord(roster, bytes);
      const record = unlessForeign(read);
      if (record && writers.has(record.writer)) contents.records.push(linksOf(record));
      else if (record ?? isStub(bytes)) contents.hasStrangers = true;
      await this.clock.yieldIfBusy();
    }
    for (const bytes of file.heads) {
      const head = unlessForeign(() => verifyLogHead(roster.project, Uint8Array.from(bytes)));
      if (head && writers.has(head.writer)) contents.heads.push(head);
    }
    return contents;
  }

  forget(): void {
    this.cache.clear();
  }
}
