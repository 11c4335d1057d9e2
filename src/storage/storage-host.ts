// Answers a host's requests from a folder or a bucket, on the caller's own computer. Everything above
// this treats it as any other host, and trusts it no more.

import { Mutex } from 'async-mutex';
import type { BlockId } from '../core/ids.ts';
import { isActive, mayWrite, type StorageEntry, writersOf } from '../core/roster.ts';
import { verifyBlock } from '../format/block.ts';
import { reopenCheckpoint } from '../format/checkpoint.ts';
import { verifyLogHead } from '../format/log-head.ts';
import { mergeRosters } from '../format/merge-rosters.ts';
import { type Method, Refusal, type Reply, type Request } from '../format/messages.ts';
import { purgesOf } from '../format/purges.ts';
import { verifyRecord } from '../format/record.ts';
import { type SignedRoster, verifyRoster } from '../format/signed-roster.ts';
import { INDEX } from '../format/storage-files.ts';
import { ifSound } from '../store/database.ts';
import { inParallel } from '../system/in-parallel.ts';
import { BucketLease } from './bucket-lease.ts';
import { erasePurged } from './erase-purged.ts';
import { readListed } from './listing.ts';
import { FILES_AT_ONCE } from './log-reader.ts';
import { LogWriter } from './log-writer.ts';
import { type Storage, unlessTrouble } from './storage.ts';
import { StoredBlocks } from './stored-blocks.ts';
import { type Site, StoredLogs } from './stored-logs.ts';

/** A listing costs a dozen times what a look at the index does, so a daemon lists only this often. */
const RELIST_MS = 60 * 60_000;

type Handlers = { [M in Method]?: (request: Request<M>) => Promise<Reply<M>> };

export class StorageHost {
  readonly logs: StoredLogs;
  private readonly writer: LogWriter;
  private readonly blocks: StoredBlocks;
  private readonly lease: BucketLease | undefined;
  private readonly mutex = new Mutex();
  private readonly isBucket: boolean;
  /** Unset until a listing has succeeded with the project in the store, and after one has failed. */
  private listedAt: number | undefined;

  constructor(
    readonly storage: Storage,
    { bucket, locks }: StorageEntry,
    private readonly site: Site,
  ) {
    this.isBucket = bucket !== null;
    const traits = { isBucket: this.isBucket, locks: locks && !!storage.replace };
    this.logs = new StoredLogs(storage, site);
    this.writer = new LogWriter(this.logs, traits);
    this.blocks = new StoredBlocks(this.logs, this.isBucket);
    this.lease = traits.locks ? new BucketLease(storage, site.store.context.world) : undefined;
  }

  async ask<M extends Method>(method: M, request: Request<M>): Promise<Reply<M>> {
    const handler = this.handlers[method];
    if (!handler) throw new Refusal('invalid', 'it keeps only whole blocks, and runs nothing');
    return handler(request);
  }

  get arriving(): number {
    return this.listedAt === undefined ? 0 : this.logs.arriving;
  }

  /** Runs `work` on a new listing, while nothing else here reads or writes the logs. */
  readonly afresh = <T>(work: () => Promise<T>): Promise<T> =>
    this.mutex.runExclusive(() => this.list().then(work));

  /** Reads everything, since nothing else checks it. What is damaged then counts as missing. */
  async scrub(blocks: readonly BlockId[]): Promise<void> {
    const { logs } = this;
    await this.afresh(async () => {
      await inParallel(logs.files, FILES_AT_ONCE, async (file) => {
        const isWhole = await readListed(this.storage, file);
        for (const copy of file.copies) {
          if (isWhole) logs.damage.forget(copy.name);
          else logs.damage.note(copy);
        }
      });
      await logs.take(logs.entries);
      await this.erasePurged({ thorough: true }).catch(unlessTrouble);
    });
    await inParallel(blocks, FILES_AT_ONCE, async (id) => void (await this.blocks.read(id)));
  }

  private readonly handlers: Handlers = {
    news: async ({ roster: known, known: records, budget, lease, watch }) => {
      const { logs, writer } = this;
      // The lease comes first, so that the listing shows all that its last holder wrote.
      const leased = lease === null || ((await this.lease?.take(lease)) ?? true);
      return this.mutex.runExclusive(async () => {
        const isAnew = budget > 0 && logs.turnsToAll(records);
        if (isAnew || !watch || !(await this.isUnchanged())) await this.list();
        // A sync program can bring a block long after its record. No commit or poll waits for that.
        const erased = purgesOf(logs.roster).erased('block') as BlockId[];
        const mayLook = !this.isBucket && !watch && lease === null;
        const thorough = mayLook && (await this.blocks.have(erased)).includes(true);
        await this.erasePurged({ thorough }).catch(unlessTrouble);
        const news = await logs.newsFor(records, budget);
        const { roster } = logs;
        const mayMend = lease === null && roster && mayWrite(roster.seats, this.site.writer);
        if (mayMend && writer.isIndexBehind) await writer.writeIndex().catch(unlessTrouble);
        const bytes = roster && roster.id !== known ? roster.bytes : null;
        return { ...news, rosterId: roster?.id ?? null, roster: bytes, leased };
      });
    },

    put: async (request) => {
      const release = async () => request.release && this.lease?.release(request.release);
      await this.whenListed(async () => {
        const hasChanged = await this.keep(request).catch(async (error: unknown) => {
          await release().catch(unlessTrouble);
          throw error;
        });
        await this.erasePurged().catch(unlessTrouble);
        const needsIndex = hasChanged && (this.isBucket || this.logs.indexFile);
        // Members list the files, so it is published whether or not these two succeed.
        const last = [release(), needsIndex ? this.writer.writeIndex() : undefined];
        await Promise.all(last.map(async (step) => step?.catch(unlessTrouble)));
      });
      return { stale: [] };
    },

    lease: async ({ token, hold }) => {
      if (hold) return (await this.lease?.renew(token)) ?? true;
      await this.lease?.release(token);
      return false;
    },

    have: async (ids) => {
      const rosterId = () => Promise.resolve(this.logs.roster?.id ?? null);
      // A question about no block is one about whether the host is up.
      const id = await (ids.length > 0 ? this.whenListed(rosterId) : this.afresh(rosterId));
      const held = await this.blocks.have(ids);
      return { rosterId: id, held: held.map((whole) => ({ whole, slots: [] })) };
    },

    putBlock: async ({ id, bytes }) => {
      await this.whenListed(() => Promise.resolve(this.mustBeWriter()));
      if (!purgesOf(this.logs.roster).hasErased(id))
        await this.blocks.write(verifyBlock(id, bytes));
      return true;
    },

    getBlock: async (id) => {
      if (this.logs.entries.length === 0) await this.listNames();
      return { whole: await this.blocks.read(id), fragments: [] };
    },

    checkpoints: async () => {
      if (this.listedAt === undefined) await this.listNames();
      return (await this.logs.checkpoints.all()).map(({ checkpoint }) => checkpoint.bytes);
    },

    getPart: (part) => this.logs.checkpoints.getPart(part),

    putPart: async (part) => {
      const roster = await this.whenListed(() => Promise.resolve(this.mustBeWriter()));
      await this.logs.checkpoints.putPart(roster, this.site.writer, part);
      return true;
    },

    putCheckpoint: (bytes) =>
      this.afresh(async () => {
        const { logs, writer } = this;
        const checkpoint = reopenCheckpoint(bytes);
        await logs.checkpoints.put(this.mustBeWriter(), checkpoint, logs.coveredBy(checkpoint));
        await this.list();
        if (this.isBucket || logs.indexFile) await writer.writeIndex();
        return true;
      }),
  };

  private get clock() {
    return this.site.store.context.world.clock;
  }

  private async erasePurged({ thorough = false } = {}): Promise<void> {
    const { logs, writer, blocks, site } = this;
    if (!logs.own || !logs.roster || !mayWrite(logs.roster.seats, site.writer)) return;
    const hasChanged = await erasePurged(logs, writer, blocks, { thorough });
    if (hasChanged && (this.isBucket || logs.indexFile)) await writer.writeIndex();
  }

  private async list(): Promise<void> {
    this.listedAt = undefined;
    this.blocks.forget();
    const readsRecords = this.logs.own !== undefined;
    await this.logs.list();
    if (readsRecords) this.listedAt = this.clock.monotonic();
  }

  private listNames(): Promise<unknown> {
    return this.mutex.runExclusive(() => this.logs.listNames());
  }

  private whenListed<T>(work: () => Promise<T>): Promise<T> {
    return this.mutex.runExclusive(async () => {
      if (this.listedAt === undefined) await this.list();
      return work();
    });
  }

  /** Every write to a bucket ends with its index. */
  private async isUnchanged(): Promise<boolean> {
    const tag = this.logs.indexFile?.tag;
    const age = this.clock.monotonic() - (this.listedAt ?? -Infinity);
    if (!this.isBucket || !tag || age > RELIST_MS || this.arriving > 0) return false;
    return (await this.storage.stat(INDEX))?.tag === tag;
  }

  /** True if anything was new. */
  private async keep({ roster: bytes, records, heads }: Request<'put'>): Promise<boolean> {
    const { logs, writer, site } = this;
    const [held, offered] = [logs.roster, bytes && verifyRoster(site.project, bytes)];
    const merged = offered ? mergeRosters(held, offered) : held;
    if (merged && merged !== held) {
      // A computer may still pass on the roster by which it has just given up its seat.
      if (![merged, held].some((one) => one && isActive(one.seats, site.writer)))
        throw notAMember();
      await writer.writeRoster(merged);
    }
    if (records.length + heads.length === 0) return merged !== held;
    const roster = this.mustBeWriter();
    const verified = records.map((one) => purgesOf(roster).redact(verifyRecord(roster, one)));
    const writers = writersOf(roster.seats);
    if (!verified.every((record) => writers.has(record.writer))) {
      throw new Refusal('not-a-member', "a record's writer is not a member");
    }
    const added = await writer.writeRecords(
      verified,
      heads.map((one) => verifyLogHead(site.project, one)),
    );
    return added || merged !== held;
  }

  /** Only the storage's own permissions stop anyone else, but an honest program leaves it clean. */
  private mustBeWriter(): SignedRoster {
    const { roster, own } = this.logs;
    if (!roster) throw new Refusal('not-listed', 'it has not been sent this project yet');
    const all = [roster, ifSound(() => own?.roster) ?? roster];
    if (!all.every(({ seats }) => mayWrite(seats, this.site.writer))) throw notAMember();
    return roster;
  }
}

const notAMember = () => new Refusal('not-a-member', 'it takes writes only from members');
