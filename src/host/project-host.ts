import { join } from 'node:path';
import { Mutex } from 'async-mutex';
import type { BlockId, ProjectId, PublicKey } from '../core/ids.ts';
import { daemonsOf, type Host } from '../core/roster.ts';
import { encode } from '../format/codec.ts';
import { noticeCodec } from '../format/messages.ts';
import type { SignedRoster } from '../format/signed-roster.ts';
import { formatProject } from '../format/text-forms.ts';
import { CheckpointFiles } from '../replication/checkpoint-files.ts';
import { Lease } from '../replication/lease.ts';
import type { Database } from '../store/database.ts';
import type { World } from '../system/world.ts';
import type { Caller } from '../transport/network.ts';
import { DEFAULT_TERMS, type Terms } from './allow-list.ts';
import { Availability } from './availability.ts';
import { CheckpointFolder } from './checkpoint-folder.ts';
import { HostedBlocks } from './hosted-blocks.ts';
import { HostedProject } from './hosted-project.ts';
import { References } from './references.ts';

/** Bounds what other hosts can make this one remember. The rest waits for a later round. */
const MAX_LEADS = 20_000;

/** What the projects of one host share. */
export interface HostContext {
  world: World;
  self: PublicKey;
  directory: string;
  database: Database;
  log: (line: string) => void;
  /** Hears when a project has work for repair, and whether that should start at once. */
  onWork: (project: ProjectId, urgent: boolean) => void;
}

/** One accepted project, with what the host keeps for it in memory. */
export class ProjectHost {
  readonly world: World;
  readonly self: PublicKey;
  readonly project: HostedProject;
  readonly checkpoints: CheckpointFiles;
  /** Blocks that repair has fetched since the last sweep after a purge. */
  readonly unswept = new Set<BlockId>();
  readonly references: References;
  readonly lease: Lease;
  readonly availability: Availability;
  readonly exchanges = new Mutex();
  readonly watchers = new Set<Caller>();
  /** The keys of blocks that this host may need a share of, each with hosts said to have it. */
  readonly leads = new Map<string, Set<PublicKey>>();
  /** Hosts that the roster has lately lost, and when. They may still hold the only copies. */
  readonly former = new Map<PublicKey, { host: Host; since: number }>();
  repairAfterMs = DEFAULT_TERMS.repairAfterMs;

  constructor(
    id: ProjectId,
    private readonly context: HostContext,
  ) {
    const { world, self, directory, database } = context;
    [this.world, this.self] = [world, self];
    const blocks = new HostedBlocks(world.disk, join(directory, 'blocks', id), (name) => {
      this.log(`dropped ${name}, which was damaged`);
      this.wake(false);
    });
    const folder = new CheckpointFolder(world.disk, join(directory, 'checkpoints', id));
    this.project = new HostedProject(id, database, blocks, folder);
    const prefixes = { statements: 'checkpoint-', parts: 'part-' };
    this.checkpoints = new CheckpointFiles(folder, prefixes, world.clock);
    this.references = new References(id, database);
    this.lease = new Lease(world.clock);
    this.availability = new Availability(world.clock);
  }

  apply({ quota, repairAfterMs }: Terms): this {
    this.project.quota = quota;
    this.repairAfterMs = repairAfterMs;
    return this;
  }

  isHost(key: PublicKey): boolean {
    return this.project.roster?.hosts.some((host) => host.key === key) ?? false;
  }

  /** True if anything in it was new. `caller` is given if it came unasked. */
  async adoptRoster(roster: SignedRoster, caller?: PublicKey): Promise<boolean> {
    const before = daemonsOf(this.project.roster?.hosts ?? []);
    const bearer = caller && { key: caller, time: this.world.clock.now() };
    if (!(await this.project.keepRoster(roster, bearer))) return false;
    const since = this.world.clock.monotonic();
    for (const host of before) this.former.set(host.key, { host, since });
    for (const { key } of this.project.roster?.hosts ?? []) this.former.delete(key);
    this.wake(true);
    await this.project.erasePurged();
    return true;
  }

  /** Whether a record or a purge refers to a block, as far as the logs have been read. */
  isNeeded(id: BlockId): boolean {
    return this.references.has(id) || this.project.purges.isReplacement(id);
  }

  /** Repair brings back no block that an audit or a purge has removed. */
  isUnwanted(id: BlockId): boolean {
    const { references, project } = this;
    return project.purges.hasErased(id) || (references.isPruned(id) && !this.isNeeded(id));
  }

  /** True if it is news. */
  addLead(key: string, from: PublicKey): boolean {
    const sources = this.leads.get(key) ?? new Set();
    if (sources.has(from) || (sources.size === 0 && this.leads.size >= MAX_LEADS)) return false;
    this.leads.set(key, sources.add(from));
    return true;
  }

  get hasRoomForLeads(): boolean {
    return this.leads.size < MAX_LEADS;
  }

  /** Tells the members who are watching, other than the one who brought the change. */
  notify(cause?: Caller): void {
    const notice = encode(noticeCodec, this.project.id);
    for (const watcher of this.watchers) if (watcher !== cause) watcher.notify(notice);
  }

  wake(urgent: boolean): void {
    this.context.onWork(this.project.id, urgent);
  }

  log(line: string): void {
    this.context.log(`${formatProject(this.project.id)}: ${line}`);
  }
}
