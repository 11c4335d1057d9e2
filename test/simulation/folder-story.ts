// Members who share nothing but a synced folder, in three acts: calm, storm and healing.

import { join } from 'node:path';
import { DEFAULT_CODING } from '../../src/core/roster.ts';
import { foundingRoster } from '../../src/format/membership.ts';
import { addHost } from '../../src/operations/hosts/host.ts';
import { sync } from '../../src/operations/hosts/sync.ts';
import { checkout } from '../../src/operations/working/checkout.ts';
import { IDENTITIES, MemberNode, type Stage } from './nodes.ts';
import {
  type Commit,
  haveAgreed,
  must,
  mustAgree,
  mustHavePublished,
  Names,
  refusedWith,
} from './promises.ts';
import { SyncedFolder, TOP } from './synced-folder.ts';

const STORM_STEPS = 40;
const HEALING_ROUNDS = 6;

const explained = refusedWith('out-of-date', 'no-majority');

export class FolderStory {
  readonly commits: Commit[] = [];
  private readonly folder: SyncedFolder;
  private readonly members: MemberNode[];
  private readonly newcomer: MemberNode;
  private readonly names = new Names();
  private roster;

  constructor(private readonly stage: Stage) {
    const { random } = stage;
    this.folder = new SyncedFolder(stage);
    const nodes = random
      .shuffle(IDENTITIES)
      .slice(0, 3 + random.below(2))
      .map((identity, n) => new MemberNode(stage, `member${n}`, identity));
    [this.newcomer, ...this.members] = nodes;
  }

  get counts() {
    return this.folder.counts;
  }

  async tell() {
    await this.found();
    await this.storm();
    await this.heal();
    return this.check();
  }

  private async found() {
    const { random, scheduler } = this.stage;
    const [founder, ...others] = this.members;
    const seat = ({ key, name }: MemberNode) => ({ key, name, role: 'writer', removed: null });
    const members = [...this.members, this.newcomer].map(seat);
    const decided = { admin: founder.key, members, hosts: [], coding: DEFAULT_CODING };
    const holder = { identity: founder.identity, random: random.bytes };
    this.roster = foundingRoster(holder, decided, random.chance(0.3));
    await this.start(founder);
    await this.commit(founder);
    await addHost(founder.running!.session, `folder:${TOP}`);
    await scheduler.sleep(100);
    for (const member of others) await this.arrive(member);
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
    return mustAgree([...this.members, this.newcomer], this.commits, this.names);
  }

  private start(member: MemberNode) {
    member.mounts ??= this.folder.replica().mounts;
    return member.start(this.roster, { daemon: this.stage.random.chance(0.5) });
  }

  private async arrive(member: MemberNode) {
    await this.start(member);
    const { session } = member.running!;
    const options = { source: `folder:${TOP}`, directory: session.cwd, anyHead: true };
    await checkout({ ...session, cwd: join(session.cwd, '..') }, options).catch(({ message }) =>
      must(false, `lost: a checkout failed, since ${message}`),
    );
  }

  private async commit(member: MemberNode) {
    const { random } = this.stage;
    if (!member.running || member.running.busy.size > 0) return;
    this.commits.push(await member.commit(random.bytes(random.chance(0.1) ? 70_000 : 50), false));
    await this.names.note(member);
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
