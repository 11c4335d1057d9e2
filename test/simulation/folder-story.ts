// Members who share nothing but a synced folder, in three acts: calm, storm and healing.

import { join } from 'node:path';
import { DEFAULT_CODING } from '../../src/core/roster.ts';
import { foundingRoster } from '../../src/format/membership.ts';
import { addHost } from '../../src/operations/hosts/host.ts';
import { sync } from '../../src/operations/hosts/sync.ts';
import { checkout } from '../../src/operations/working/checkout.ts';
import { IDENTITIES, MemberNode, type Stage } from './nodes.ts';
import { PartialHistory } from './partial-history.ts';
import {
  type Commit,
  haveAgreed,
  must,
  mustAgree,
  mustHavePublished,
  Names,
  refusedWith,
} from './promises.ts';
import { type Replica, SyncedFolder, TOP } from './synced-folder.ts';

const STORM_STEPS = 40;
const HEALING_ROUNDS = 6;

const explained = refusedWith('out-of-date', 'no-majority', 'shallow-home');
const whileArriving = refusedWith('unknown-project', 'incomplete', 'no-hosts', 'shallow-home');

export class FolderStory {
  readonly commits: Commit[] = [];
  private readonly folder: SyncedFolder;
  private readonly members: MemberNode[];
  private readonly newcomer: MemberNode;
  /** They have seats from the start, and check out with a depth later. */
  private readonly latecomers: MemberNode[];
  private readonly partial?: PartialHistory;
  private readonly replicas = new Map<MemberNode, Replica>();
  private readonly names = new Names();
  private roster;

  constructor(
    private readonly stage: Stage,
    { isPartial = false } = {},
  ) {
    const { random } = stage;
    this.folder = new SyncedFolder(stage);
    const nodes = random
      .shuffle(IDENTITIES)
      .slice(0, (isPartial ? 5 : 3) + random.below(2))
      .map((identity, n) => new MemberNode(stage, `member${n}`, identity));
    this.latecomers = isPartial ? nodes.splice(-2) : [];
    [this.newcomer, ...this.members] = nodes;
    if (!isPartial) return;
    this.partial = new PartialHistory(stage, {
      members: this.members,
      commits: this.commits,
      commit: (member, file) => explained(this.commit(member, file)),
      bringShallow: () => this.bringShallow(),
    });
  }

  get counts() {
    return { ...this.folder.counts, ...this.partial?.counts };
  }

  async tell() {
    await this.found();
    await this.partial?.prepare();
    await this.storm();
    await this.heal();
    return this.check();
  }

  private async found() {
    const { random, scheduler } = this.stage;
    const [founder, ...others] = this.members;
    const seat = ({ key, name }: MemberNode) => ({ key, name, role: 'writer', removed: null });
    const members = [...this.members, ...this.latecomers, this.newcomer].map(seat);
    const decided = { admin: founder.key, members, hosts: [], coding: DEFAULT_CODING };
    const holder = { identity: founder.identity, random: random.bytes };
    this.roster = foundingRoster(holder, decided, random.chance(0.3));
    await this.start(founder);
    await this.commit(founder);
    await addHost(founder.running!.session, `folder:${TOP}`);
    await scheduler.sleep(100);
    for (const member of others) await this.arrive(member);
    // A copy that was begun in the storm would never get the files that were on their way.
    for (const member of this.latecomers) this.mount(member);
  }

  private async storm() {
    const { random, scheduler, surprise } = this.stage;
    const { folder } = this;
    const anyone = () => random.pick(this.members);
    folder.isStormy = true;
    const deeds = [
      ...Array(8).fill(() => this.commit(anyone())),
      () => folder.harm(),
      () => folder.litter(),
      () => this.unplug(),
      () => this.restart(anyone()),
      ...(this.partial?.deeds() ?? []),
    ];
    for (let step = 0; step < STORM_STEPS; step++) {
      explained(Promise.resolve(random.pick(deeds)())).catch(surprise);
      await scheduler.sleep(random.below(random.pick([300, 2000, 6000])));
    }
    folder.isStormy = false;
    await scheduler.sleep(40_000);
  }

  /** Nothing but a plain `past sync` by each member, in turns. */
  private async heal() {
    for (let round = 0, calm = 0; round < HEALING_ROUNDS && calm < 2; round++) {
      for (const { running } of this.members) {
        await explained(sync(running!.session, {}));
        await this.stage.scheduler.sleep(200);
      }
      calm = (await haveAgreed(this.members)) ? calm + 1 : 0;
    }
  }

  private async check() {
    const { accusations } = this.stage;
    must(accusations.length === 0, `accused: ${accusations[0]}`);
    await mustHavePublished(this.members);
    await this.arrive(this.newcomer);
    const everyone = [...this.members, this.newcomer];
    await this.partial?.check(
      everyone,
      everyone.map((one) => this.replicas.get(one)!),
    );
    return mustAgree(everyone, this.commits, this.names, { erased: this.partial?.leaks.erased() });
  }

  private mount(member: MemberNode) {
    const replica = this.folder.replica();
    this.replicas.set(member, replica);
    member.mounts = replica.mounts;
  }

  private start(member: MemberNode, daemon = this.stage.random.chance(0.5)) {
    if (!member.mounts) this.mount(member);
    return member.start(this.roster, { daemon });
  }

  private async arrive(member: MemberNode) {
    await this.start(member);
    await this.checkOut(member).catch(({ message }) =>
      must(false, `lost: a checkout failed, since ${message}`),
    );
  }

  /** In a storm the folder may not be enough for a checkout, and then the member tries again. */
  private async bringShallow() {
    const member = this.latecomers.shift();
    if (!member) return;
    // A daemon would fetch everything at once.
    await this.start(member, false);
    if (await whileArriving(this.checkOut(member, 1))) this.members.push(member);
    else this.latecomers.push(member);
  }

  private checkOut({ running }: MemberNode, depth?: number) {
    const { session } = running!;
    const options = { source: `folder:${TOP}`, directory: session.cwd, anyHead: true, depth };
    return checkout({ ...session, cwd: join(session.cwd, '..') }, options);
  }

  private async commit(member: MemberNode, file?: { path; data }) {
    const { random } = this.stage;
    if (!member.running || member.running.busy.size > 0) return;
    const data = file?.data ?? random.bytes(random.chance(0.1) ? 70_000 : 50);
    const done = await member.commit(data, false, file?.path);
    this.commits.push(done);
    await this.names.note(member);
    return done;
  }

  private async unplug() {
    const replica = this.stage.random.pick(this.folder.replicas);
    replica.isMounted = false;
    await this.stage.scheduler.sleep(this.stage.random.below(10_000));
    replica.isMounted = true;
  }

  private async restart(member: MemberNode) {
    if (!member.running) return;
    member.crash();
    await this.stage.scheduler.sleep(this.stage.random.below(4000));
    await this.start(member);
  }
}
