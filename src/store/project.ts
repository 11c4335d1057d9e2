import { join } from 'node:path';
import { Mutex } from 'async-mutex';
import type { ProjectId, PublicKey, VersionId } from '../core/ids.ts';
import type { Member } from '../core/roster.ts';
import { type Holder, Membership } from '../format/membership.ts';
import { mergeRosters } from '../format/merge-rosters.ts';
import type { Payloads } from '../format/payload.ts';
import {
  areRivals,
  isNewerRoster,
  type SignedRoster,
  verifyRoster,
} from '../format/signed-roster.ts';
import { damagedStore, PastError } from '../system/past-error.ts';
import type { World } from '../system/world.ts';
import { READER } from './apply-record.ts';
import type { BlockFiles } from './block-files.ts';
import { type Database, ifSound, Rows, trusted } from './database.ts';
import type { Journal } from './journal.ts';
import { addNotice } from './notices.ts';
import { ProjectView, type ReadCaches } from './project-view.ts';
import { reconsider, retrySetAside } from './reconsider.ts';

/** What the projects of one store share. */
export interface StoreContext {
  world: World;
  directory: string;
  holder: Holder;
  database: Database;
  caches: ReadCaches;
}

/** One project in a member's store. Read it directly; write through `change`. */
export class Project extends ProjectView {
  readonly world: World;
  /** A working directory with drafts reads a view that has them too. This is what is in the store. */
  readonly withoutDrafts: Project = this;
  readonly isDraft: (id: VersionId) => boolean = () => false;
  readonly draftTips: () => VersionId[] = () => [];
  private readonly mutex = new Mutex();
  private known?: Membership;

  constructor(
    id: ProjectId,
    readonly context: StoreContext,
    blocks: BlockFiles,
    /** A copy that is being worked out has none. */
    readonly journal?: Journal,
  ) {
    super(id, new Rows(context.database, `${id}/`), blocks, context.caches, () => this.load());
    this.world = context.world;
  }

  get roster(): SignedRoster {
    return this.membership().roster;
  }

  /** Removed members are here too. */
  get members(): ReadonlyMap<PublicKey, Member> {
    return this.membership().members;
  }

  get payloads(): Payloads {
    return this.membership().payloads;
  }

  /** Where this computer's orphans are kept for their author. */
  get keptFolder(): string {
    return join(this.context.directory, 'kept');
  }

  /** Runs changes one at a time. Each is written whole, or not at all if `work` throws. */
  change<T>(work: (view: ProjectView) => Promise<T> | T, { sync } = { sync: true }): Promise<T> {
    return this.mutex.runExclusive(async () => {
      const view = this.newView(this.membership);
      const result = await work(view);
      await this.commit(view, sync);
      return result;
    });
  }

  /**
   * Takes in whatever is new in the roster that `next` gives, and says whether anything changed.
   * Throws `Malformed` on bad names, and a trust error if a private project leaves this key out.
   */
  adoptRoster(next: () => SignedRoster): Promise<boolean> {
    return this.mutex.runExclusive(async () => {
      // A roster that is missing or damaged gives way to any other.
      const [offered, old] = [next(), ifSound(() => this.load())];
      const joined = old && this.joinRivals(old, offered);
      const merged = mergeRosters(old?.roster, joined ?? offered);
      const read = (one: SignedRoster, known?: Membership) =>
        one === known?.roster ? known : new Membership(one, this.context.holder);
      const unsettled = read(merged, old);
      const membership = read(unsettled.settled(this.world.clock.now()), unsettled);
      if (membership === old) return false;
      const { roster } = membership;
      const view = this.newView(() => membership);
      view.tables.roster.set(roster.bytes);
      if (joined && joined.id !== offered.id)
        addNotice(view, { type: 'rival-roster', seq: offered.seq });
      await reconsider(view, this.world.clock);
      await this.commit(view, true);
      this.known = membership;
      return true;
    });
  }

  async retryAfterUpgrade(): Promise<void> {
    for await (const [, { needs }] of this.tables.setAside.scan()) {
      if (needs.includes(READER)) continue;
      return this.change((view) => retrySetAside(view, this.world.clock));
    }
  }

  /** Call it before the first checkpoint is loaded. */
  markShallow(): Promise<void> {
    return this.context.database.raiseFormat();
  }

  forgetContents(): void {
    this.context.caches.bytes.clear();
  }

  /** Reads the roster from the disk again at its next use. */
  forgetRoster(): void {
    this.known = undefined;
  }

  private async commit(view: ProjectView, sync: boolean): Promise<void> {
    const hasChanged = view.rows.size > 0;
    // A damaged store must still take the changes that mend it.
    if (sync) await this.journal?.catchUp(view).catch(unlessDamage);
    await view.rows.commit({ sync: sync && hasChanged }, this.world.clock);
  }

  /** Only the administrator can put together what two copies of their home decided. */
  private joinRivals(own: Membership, offered: SignedRoster): SignedRoster | undefined {
    const { holder } = this.context;
    if (own.roster.admin !== holder.identity.key || !areRivals(own.roster, offered))
      return undefined;
    const rival = new Membership(offered, holder);
    return isNewerRoster(offered, own.roster) ? rival.joinedWith(own) : own.joinedWith(rival);
  }

  private newView(membership: () => Membership): ProjectView {
    const { database, caches } = this.context;
    return new ProjectView(
      this.id,
      new Rows(database, `${this.id}/`),
      this.blocks,
      caches,
      membership,
    );
  }

  private load(): Membership {
    if (this.known) return this.known;
    const bytes = this.tables.roster.get();
    if (!bytes) throw damagedStore('the roster is missing');
    const read = () => new Membership(verifyRoster(this.id, bytes), this.context.holder);
    return (this.known = trusted('the roster', read));
  }
}

function unlessDamage(error: unknown): void {
  if (!(error instanceof PastError && error.kind === 'trust')) throw error;
}
