// What a story gains in the seeds where not every computer keeps all of the history.

import { type Keeper, Leaks } from './leaks.ts';
import type { MemberNode, Stage } from './nodes.ts';
import { type Commit, must } from './promises.ts';
import { ShallowHomes } from './shallow-homes.ts';

export interface Cast {
  /** The first is never removed, and has the whole history. */
  members: MemberNode[];
  commits: Commit[];
  commit: ConstructorParameters<typeof Leaks>[2];
  /** Has one more member check out with a depth. */
  bringShallow(): Promise<void>;
}

export class PartialHistory {
  readonly leaks: Leaks;
  private readonly homes: ShallowHomes;

  constructor(
    private readonly stage: Stage,
    private readonly cast: Cast,
  ) {
    this.leaks = new Leaks(stage, cast.members, cast.commit);
    this.homes = new ShallowHomes(stage, cast.commits);
  }

  get counts() {
    return { ...this.leaks.counts, ...this.homes.counts };
  }

  /** The storm begins with a secret in a checkpoint, and a member who has started from that. */
  async prepare() {
    const { random, scheduler } = this.stage;
    const { members, bringShallow } = this.cast;
    await this.leaks.leak(random.pick(members));
    await scheduler.sleep(500);
    await this.homes.makeCheckpoint(random.pick(members));
    await scheduler.sleep(500);
    await bringShallow();
  }

  /** A purge makes every shallow home fetch the rest, so some storms have none. */
  deeds() {
    const { leaks, homes } = this;
    const { members, bringShallow } = this.cast;
    const anyone = () => this.stage.random.pick(members);
    const purging = [() => leaks.leak(anyone()), () => leaks.purge()];
    return [
      ...(this.stage.random.chance(0.7) ? [...purging, ...purging] : []),
      () => homes.makeCheckpoint(anyone()),
      () => homes.reachBack(members),
      bringShallow,
    ];
  }

  /** Leaves every member with the whole history. The first has had it all along. */
  async check(members: MemberNode[], hosts: Keeper[]) {
    await this.homes.mustHaveSameHeads(members);
    this.mustNotBeDenounced(members);
    const trace = this.leaks.findTrace([...members, ...hosts]);
    must(!trace, `unpurged: ${trace}`);
    await this.homes.deepenAll(members);
  }

  private mustNotBeDenounced(members: MemberNode[]) {
    for (const { name, running } of members) {
      for (const { notice } of running!.project.tables.notices.get() ?? [])
        must(
          !notice.type.startsWith('false-'),
          `denounced: ${name} reports a ${notice.type}, as ${notice.reason}`,
        );
    }
  }
}
