import type { ProjectId, PublicKey, RecordId } from '../core/ids.ts';
import type { Checkpoint } from '../format/checkpoint.ts';
import { asBuffer } from '../format/codec.ts';
import { hashOf } from '../format/hash.ts';
import { Refusal, type Reply } from '../format/messages.ts';
import { purgesOf } from '../format/purges.ts';
import { reopenRecord } from '../format/record.ts';
import { type SignedRoster, verifyRoster } from '../format/signed-roster.ts';
import { CHECKPOINTS, LOGS, tagOf } from '../format/storage-files.ts';
import { CheckpointFiles, type NamedFiles } from '../replication/checkpoint-files.ts';
import { headsFor } from '../replication/log-pages.ts';
import { ifSound, trusted } from '../store/database.ts';
import type { Store } from '../store/store.ts';
import { inParallel } from '../system/in-parallel.ts';
import { errorCode } from '../system/past-error.ts';
import type { Floor } from './floor.ts';
import { Damage, type ListedFile, listingOf } from './listing.ts';
import { type Contents, LogIndex } from './log-index.ts';
import { FILES_AT_ONCE, LogReader, readRosters } from './log-reader.ts';
import { type Entry, type Storage, StorageTrouble } from './storage.ts';

/** A file that has been cut short or wrong for longer is not on its way. */
const ARRIVING_MS = 60 * 60_000;

/** Which project on which host, and who reads it. */
export interface Site {
  host: string;
  project: ProjectId;
  writer: PublicKey;
  store: Store;
}

/** The roster and the records that storage holds, as of its last listing. Calls must take turns. */
export class StoredLogs {
  roster: SignedRoster | undefined;
  entries: Entry[] = [];
  /** The project's own, whole or not. */
  files: ListedFile[] = [];
  /** Those that are cut short, damaged, or cannot be read yet. */
  broken: ListedFile[] = [];
  /** The tags of the other projects that have files here. */
  neighbours = new Set<string>();
  indexFile: Entry | undefined;
  readonly damage = new Damage();
  readonly reader: LogReader;
  readonly checkpoints: CheckpointFiles;
  /** Set while the index is that of a shallow home. */
  floor: Floor | undefined;
  /** Someone here has asked for records behind the checkpoint. */
  private needsAll = false;

  constructor(
    readonly storage: Storage,
    readonly site: Site,
  ) {
    const { clock } = site.store.context.world;
    this.reader = new LogReader(storage, clock);
    const tag = `${site.host}-${tagOf(site.project)}-`;
    const files: NamedFiles = {
      list: async (prefix) =>
        prefix.startsWith(LOGS)
          ? this.entries.filter(({ name }) => name.startsWith(prefix))
          : storage.list(prefix),
      read: (name, maxBytes) => storage.read(name, maxBytes),
      write: (name, data) => storage.write(name, data),
      remove: (name) => storage.remove(name),
    };
    const prefixes = { statements: `${LOGS}checkpoint-${tag}`, parts: CHECKPOINTS + tag };
    this.checkpoints = new CheckpointFiles(files, prefixes, clock);
  }

  get index(): LogIndex {
    const { store, host, project } = this.site;
    return new LogIndex(store.context.database, host, project, this.floor);
  }

  /** The member's own copy, once there is one. */
  get own() {
    return this.site.store.project(this.site.project);
  }

  /** How many files are not whole yet, or wait for one that is not here. */
  get arriving(): number {
    const { store, writer } = this.site;
    if (!this.roster) return this.files.length;
    const since = store.context.world.clock.now() - ARRIVING_MS;
    const isOnItsWay = (file: ListedFile) =>
      file.isWithheld === true ||
      (file.writer !== tagOf(writer) && file.copies.some(({ time }) => time > since));
    return this.broken.filter(isOnItsWay).length + (this.index.waiting.get()?.length ?? 0);
  }

  async list(): Promise<void> {
    await this.take(await this.listNames());
  }

  /** Lists the files, and reads none. */
  async listNames(): Promise<Entry[]> {
    const { label } = this.storage;
    const entries = await this.storage.list(LOGS);
    if (!entries) {
      throw new StorageTrouble(
        `${label} is not there, or is empty`,
        'plug it in, mount it or let it sync; if it has moved, run `past sync folder:PATH`; if it was wiped, the administrator runs `past host add` with it again',
      );
    }
    const hosts = listingOf(entries).files.map(({ host }) => host);
    if (hosts.length > 0 && !hosts.includes(this.site.host)) {
      const hint = 'plug in the right disk, or say where it is now with `past sync folder:PATH`';
      throw new StorageTrouble(`${label} holds the files of another host`, hint);
    }
    [this.entries, this.indexFile] = [entries, listingOf(entries).index];
    return entries;
  }

  /** True if the index must be made anew, for a caller who has less than the checkpoint. */
  turnsToAll(known: readonly RecordId[]): boolean {
    const floor = this.own?.records.floor ?? [];
    if (this.needsAll || floor.every((id) => known.includes(id))) return false;
    return (this.needsAll = true);
  }

  /** Brings the index into line with a listing. */
  async take(entries: Entry[]): Promise<void> {
    const { files, index } = listingOf(entries);
    const here = files.filter(({ host }) => host === this.site.host);
    const tag = tagOf(this.site.project);
    [this.entries, this.indexFile] = [entries, index];
    this.files = here.filter(({ project }) => project === tag);
    this.neighbours = new Set(here.flatMap(({ project }) => (project === tag ? [] : project)));
    this.floor = await this.findFloor();
    const isIntact = await this.catchUp().catch((error: unknown) => {
      if (errorCode(error) !== 'damaged-store') throw error;
    });
    if (isIntact) return;
    await this.index.erase();
    await this.catchUp();
  }

  /** The files that hold nothing beyond a checkpoint. */
  coveredBy({ frontier }: Checkpoint): string[] {
    const { index } = this;
    if (!frontier.every((id) => index.records.isApplied(id)))
      throw new Refusal('incomplete', 'it lacks a record that the checkpoint names');
    const later = [...index.order.beyond(frontier)].flatMap((id) => index.holders.get(id) ?? []);
    const needed = new Set([...later, ...(index.waiting.get() ?? [])]);
    return this.files.flatMap(({ name }) =>
      index.contents.has(name) && !needed.has(name) ? name : [],
    );
  }

  /** The oldest records that lie beyond `known`, up to about `budget` bytes. */
  async newsFor(known: RecordId[], budget: number) {
    for (;;) {
      const page = await this.pageFor(known, budget);
      if (page) return page;
      await this.take(this.entries);
    }
  }

  /** Null, with the damage noted, if the files that held it no longer do. */
  async recordBytes(index: LogIndex, id: RecordId): Promise<Uint8Array | null> {
    const { own } = this;
    const purges = purgesOf(this.roster);
    const stored = own?.records.has(id) && ifSound(() => own.records.get(id));
    // A stub means nothing to a reader until the roster here has its purge.
    if (stored && (!stored.isStub || purges.hasErased(id))) return purges.redact(stored).bytes;
    const holders = index.holders.get(id) ?? [];
    for (const file of this.files.filter(({ name }) => holders.includes(name))) {
      const bytes = (await this.reader.open(file))?.records.get(id);
      if (bytes) return purges.hasErased(id) ? purges.redact(reopenRecord(id, bytes)).bytes : bytes;
      for (const copy of file.copies) this.damage.note(copy);
    }
    return null;
  }

  private async pageFor(known: RecordId[], budget: number) {
    const { index } = this;
    const { records } = index;
    const [frontier, shared] = [records.frontier(), known.filter((id) => records.isApplied(id))];
    const page = new Map<RecordId, Uint8Array>();
    let [size, more] = [0, false];
    for (const id of budget > 0 ? index.order.beyond(shared) : []) {
      more = size >= budget;
      if (more) break;
      const bytes = await this.recordBytes(index, id);
      if (!bytes) return null;
      page.set(id, bytes);
      size += bytes.length;
    }
    if (!more && budget > 0) this.reader.forget();
    const heads = headsFor(
      [...page.keys()].map((id) => records.position(id)),
      index.logHeads,
    );
    return { records: [...page.values()], heads, more, frontier, shared } satisfies Partial<
      Reply<'news'>
    >;
  }

  /** Only storage that has had the checkpoint is taken to hold all that lies behind it. */
  private async findFloor(): Promise<Floor | undefined> {
    const { own, site } = this;
    const bytes = ifSound(() => own?.tables.shallow.get())?.checkpoint;
    if (!own || !bytes || this.needsAll) return undefined;
    const id = hashOf('checkpoint', bytes).slice(0, 16);
    if (this.floor?.id === id) return this.floor;
    const floor = { own, id, covers: new Set<string>() };
    const index = new LogIndex(site.store.context.database, site.host, site.project, floor);
    const listed = async () =>
      (await this.checkpoints.all()).find(({ checkpoint }) => checkpoint.id.startsWith(id));
    const covers = index.covers.get() ?? (await listed())?.covers;
    if (!covers) return undefined;
    if (!index.covers.get()) index.covers.set(covers);
    await index.rows.commit({ sync: false });
    return { ...floor, covers: new Set(covers) };
  }

  /** False if a record that the index has is no longer in any file. */
  private async catchUp(): Promise<boolean> {
    const { index, damage } = this;
    const { clock } = this.site.store.context.world;
    const indexed = new Set(await index.contents.keys());
    const waiting = new Set(index.waiting.get());
    const isPlausible = ({ copies, size }: ListedFile) => damage.plausible(copies, size).length > 0;
    const whole = new Set(this.files.filter(isPlausible));
    const ofKind = (wanted: ListedFile['kind']) => [...whole].filter(({ kind }) => kind === wanted);

    const read = await this.readRoster(index, ofKind('roster'));
    for (const file of ofKind('roster')) if (!read.includes(file.name)) whole.delete(file);
    const { roster } = this;
    const unread = ofKind('log').filter(
      ({ name }) => (!indexed.has(name) || waiting.has(name)) && !this.floor?.covers.has(name),
    );
    const found = new Map<string, Contents>();
    // Nothing can be checked until a roster has arrived. One who is still joining wants only that.
    await inParallel(roster && this.own ? unread : [], FILES_AT_ONCE, async (file) => {
      const opened = await this.reader.open(file);
      if (opened && roster)
        found.set(file.name, await this.reader.verify(opened, roster, this.own, this.floor));
      else whole.delete(file);
    });
    this.broken = this.files.filter((file) => !whole.has(file));

    await index.add(new Map([...found].sort(([a], [b]) => (a < b ? -1 : 1))), () =>
      clock.yieldIfBusy(),
    );
    for (const { name } of whole) indexed.delete(name);
    if (!index.drop([...indexed])) return false;
    await index.rows.commit({ sync: false });
    return true;
  }

  /** Gives the files that it stems from. */
  private async readRoster(index: LogIndex, files: ListedFile[]): Promise<string[]> {
    const { project } = this.site;
    const merged = index.roster.get();
    if (merged?.files.join() === files.map(({ name }) => name).join()) {
      const candidates = [this.roster, ifSound(() => this.own?.roster)];
      this.roster =
        candidates.find((one) => one && asBuffer(one.bytes).equals(merged.bytes)) ??
        trusted('the roster of a host', () => verifyRoster(project, merged.bytes));
      return merged.files;
    }
    const { rosters, read } = await readRosters(this.storage, files);
    this.roster = rosters.get(project);
    if (this.roster) index.roster.set({ files: read, bytes: this.roster.bytes });
    return read;
  }
}
