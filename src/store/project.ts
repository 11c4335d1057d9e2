import type { ProjectId, PublicKey } from '../core/ids.ts';
import { damagedStore } from '../core/past-error.ts';
import type { Member } from '../core/roster.ts';
import { Turns } from '../core/turns.ts';
import type { World } from '../core/world.ts';
import {
  isNewerRoster,
  membersOf,
  type SignedRoster,
  verifyRoster,
} from '../format/signed-roster.ts';
import type { BlockFiles } from './block-files.ts';
import { type Database, Rows, trusted } from './database.ts';
import { ProjectView, type ReadCaches } from './project-view.ts';

/** One project in a member's store. Read it directly; write through `change`. */
export class Project extends ProjectView {
  private readonly turns = new Turns();
  private known?: { roster: SignedRoster; members: Map<PublicKey, Member> };

  constructor(
    id: ProjectId,
    readonly world: World,
    private readonly database: Database,
    blocks: BlockFiles,
    private readonly caches: ReadCaches,
  ) {
    super(id, new Rows(database, `${id}/`), blocks, caches);
  }

  get roster(): SignedRoster {
    return this.load().roster;
  }

  /** Removed members are here too. */
  get members(): ReadonlyMap<PublicKey, Member> {
    return this.load().members;
  }

  /** Runs changes one at a time. Each is written whole, or not at all if `work` throws. */
  change<T>(work: (view: ProjectView) => Promise<T> | T, { sync } = { sync: true }): Promise<T> {
    return this.turns.take('change', async () => {
      const rows = new Rows(this.database, `${this.id}/`);
      const result = await work(new ProjectView(this.id, rows, this.blocks, this.caches));
      await rows.commit({ sync });
      return result;
    });
  }

  /** Replaces the roster with what `next` gives, if that is newer. Throws `Malformed` on bad names. */
  adoptRoster(next: () => SignedRoster): Promise<boolean> {
    return this.change(async ({ tables, rows }) => {
      const roster = next();
      if (tables.roster.get() && !isNewerRoster(roster, this.roster)) return false;
      const known = withMembers(roster);
      tables.roster.set(roster.bytes);
      await rows.commit();
      this.known = known;
      return true;
    });
  }

  private load() {
    if (this.known) return this.known;
    const bytes = this.tables.roster.get();
    if (!bytes) throw damagedStore('the roster is missing');
    return (this.known = trusted('the roster', () => withMembers(verifyRoster(this.id, bytes))));
  }
}

function withMembers(roster: SignedRoster) {
  return { roster, members: new Map(membersOf(roster).map((member) => [member.key, member])) };
}
