// Members and separate hosts, in three acts: calm, storm and healing. Hosts lie, or disks are lost.

import { DEFAULT_CODING, withoutMember } from '../../src/core/roster.ts';
import { foundingRoster } from '../../src/format/membership.ts';
import type { Identity } from '../../src/format/signing.ts';
import { changeRoster } from '../../src/session/change-roster.ts';
import { catchUp } from '../../src/session/reach-hosts.ts';
import { lastRecords } from '../../src/operations/members/last-records.ts';
import { fetchProject } from '../../src/operations/hosts/fetch-project.ts';
import { HostNode, IDENTITIES, MemberNode, type Stage } from './nodes.ts';
import { PartialHistory } from './partial-history.ts';
import {
  type Commit,
  haveAgreed,
  must,
  mustAgree,
  mustHavePublished,
  mustNotFork,
  Names,
  refusedWith,
} from './promises.ts';

const STORM_STEPS = 24;
const HEALING_MS = 90_000;

const explained = refusedWith('out-of-date', 'not-a-member', 'shallow-home', 'no-hosts');
const seatOf = ({ key, name }: MemberNode, role = 'writer') => ({ key, name, role, removed: null });
const listingOf = ({ key }: HostNode) => ({ key, contact: { address: '127.0.0.1', port: 1 } });

export class HostStory {
  readonly commits: Commit[] = [];
  private readonly identities: Identity[];
  private readonly hosts: HostNode[] = [];
  private readonly members: MemberNode[] = [];
  /** Reads the project from the hosts alone, at the very end. */
  private readonly auditor: MemberNode;
  /** They have seats from the start, and check out with a depth later. */
  private readonly latecomers: MemberNode[] = [];
  private readonly partial?: PartialHistory;
  private readonly rosters = new Map<MemberNode, unknown>();
  private readonly removed = new Set<MemberNode>();
  private readonly destroyed = new Set<MemberNode>();
  private readonly names = new Names();
  private readonly firstRoster;
  /** Either hosts may lose data or a member may. With both, a loss would be no one's fault. */
  private readonly hostsLoseData: boolean;
  private hostsDropped = 0;
  private healing = false;

  constructor(
    private readonly stage: Stage,
    { isPartial = false } = {},
  ) {
    const { random } = stage;
    this.identities = random.shuffle(IDENTITIES);
    for (let n = random.pick([1, 2, 3, 3, 4, 5, 6]); n > 0; n--) this.newHost();
    for (let n = 2 + random.below(2); n > 0; n--) this.newMember();
    this.auditor = new MemberNode(stage, 'auditor', this.identities.pop()!);
    this.hostsLoseData = random.chance(0.6);
    if (isPartial) {
      for (const name of ['shallow0', 'shallow1'])
        this.latecomers.push(new MemberNode(stage, name, this.identities.pop()!));
      this.partial = new PartialHistory(stage, {
        members: this.members,
        commits: this.commits,
        commit: (member, file) => this.commit(member, random.chance(0.2), file),
        bringShallow: () => this.bringShallow(),
      });
    }
    const members = [
      ...[...this.members, ...this.latecomers].map((member) => seatOf(member)),
      seatOf(this.auditor, 'reader'),
    ];
    const decided = {
      admin: this.admin.key,
      members,
      hosts: this.hosts.map(listingOf),
      coding: DEFAULT_CODING,
    };
    const holder = { identity: this.admin.identity, random: random.bytes };
    this.firstRoster = foundingRoster(holder, decided, random.chance(isPartial ? 0.3 : 0.05));
  }

  get counts() {
    return this.partial?.counts;
  }

  async tell() {
    await Promise.all([...this.hosts, ...this.members].map((node) => this.start(node)));
    await this.edit(() => null);
    await this.calm();
    await this.partial?.prepare();
    await this.storm();
    await this.heal();
    return this.check();
  }

  private get admin() {
    return this.members[0];
  }

  /** Members commit at the same moment, again and again, with every host honest and in reach. */
  private async calm() {
    const { random, scheduler } = this.stage;
    const work = async (member: MemberNode) => {
      for (let n = 0; n < 2; n++) {
        await scheduler.sleep(random.below(100));
        await this.commit(member, false);
      }
    };
    await Promise.all(this.members.map(work));
    must(
      this.commits.length > 0 && this.commits.every(({ published }) => published),
      'unpublished: in the calm',
    );
    mustNotFork(this.commits, 'connected members with honest hosts');
  }

  private async storm() {
    const { random, scheduler, links, surprise } = this.stage;
    const everyone = () => [...this.hosts, ...this.members];
    const commit = () => this.commit(random.pick(this.members), random.chance(0.2));
    const deeds = [
      ...Array(7).fill(commit),
      () =>
        (links.apart = new Set(
          everyone()
            .filter(() => random.chance(0.4))
            .map(({ key }) => key),
        )),
      () => (links.apart = new Set()),
      () => (links.unreliability = random.pick([0, 0.05, 0.2])),
      () => this.restart(random.pick(everyone())),
      () => this.crashInCommit(random.pick(this.members)),
      () => this.changeHosts(),
      () => this.changeMembers(),
      () => this.loseData(),
      ...(this.partial?.deeds() ?? []),
    ];
    for (let step = 0; step < STORM_STEPS; step++) {
      explained(Promise.resolve(random.pick(deeds)())).catch(surprise);
      await scheduler.sleep(random.below(random.pick([50, 500, 3000])));
    }
    await scheduler.sleep(5000);
  }

  /** Liars stay, as long as they are outvoted. */
  private async heal() {
    const { links, scheduler } = this.stage;
    [links.apart, links.unreliability, this.healing] = [new Set(), 0, true];
    const listed = this.admin.running?.project.roster.hosts.length ?? 0;
    if (listed < 3) for (const host of this.hosts) host.lies = false;
    const idle = (member: MemberNode) => !member.running?.syncer && !this.destroyed.has(member);
    await Promise.all(this.members.filter(idle).map((member) => this.start(member)));
    for (const end = scheduler.now + HEALING_MS; scheduler.now < end;) {
      await scheduler.sleep(12_000);
      const trace = () =>
        this.partial?.leaks.findTrace([...this.survivors(), ...this.honestHosts()]);
      if ((await haveAgreed(this.survivors())) && !trace()) return;
    }
  }

  private survivors() {
    const { members } = this.admin.running!.project;
    return this.members.filter(
      (one) => !this.destroyed.has(one) && members.get(one.key)?.removed === null,
    );
  }

  private honestHosts() {
    const { hosts } = this.admin.running!.project.roster;
    return this.hosts.filter(({ key, lies }) => !lies && hosts.some((one) => one.key === key));
  }

  private async check() {
    const survivors = this.survivors();
    this.rosters.set(this.auditor, this.admin.running!.project.roster);
    await this.start(this.auditor);
    await this.stage.scheduler.sleep(12_000);
    await mustHavePublished(survivors);
    await this.partial?.check([...survivors, this.auditor], this.honestHosts());

    const { accusations } = this.stage;
    must(
      this.hostsLoseData || accusations.length === 0,
      `accused: an honest host ${accusations[0]}`,
    );

    const kept = this.commits.filter(
      ({ by, published }) => !this.removed.has(by) && (published || !this.destroyed.has(by)),
    );
    return mustAgree([...survivors, this.auditor], kept, this.names, {
      erased: this.partial?.leaks.erased(),
    });
  }

  private async commit(member: MemberNode, offline: boolean, file?: { path; data }) {
    const { random } = this.stage;
    if (!member.running) return;
    const content = file?.data ?? random.bytes(random.chance(0.15) ? 70_000 : 50);
    const done = await explained(member.commit(content, offline, file?.path));
    if (done) this.commits.push(done);
    await this.names.note(member);
    return done;
  }

  private async bringShallow() {
    const member = this.latecomers.shift();
    if (!member) return;
    // A daemon would fetch everything at once.
    await member.start(this.firstRoster, { daemon: false });
    this.members.push(member);
    const { session, project } = member.running!;
    await explained(fetchProject(session, { contacts: [], project: project.id }, { depth: 1 }));
  }

  private async crashInCommit(member: MemberNode) {
    this.commit(member, false).catch(this.stage.surprise);
    await this.stage.scheduler.sleep(this.stage.random.below(300));
    await this.restart(member);
  }

  private async restart(node: HostNode | MemberNode) {
    node.crash();
    await this.stage.scheduler.sleep(this.stage.random.below(4000));
    if (!this.destroyed.has(node as MemberNode)) await this.start(node);
  }

  /** After the storm nobody types a command, so whoever starts then runs the daemon. */
  private start(node: HostNode | MemberNode) {
    const daemon = this.stage.random.chance(0.5) || this.healing;
    if (node instanceof HostNode) return node.start(this.firstRoster.project);
    return node.start(this.rosters.get(node) ?? this.firstRoster, { daemon });
  }

  private async loseData() {
    const { random } = this.stage;
    if (!this.hostsLoseData) {
      const member = random.pick(this.members.slice(1));
      this.destroyed.add(member);
      return member.loseDisk();
    }
    // The first host stays honest and listed, so that members can always find the others.
    const host = random.pick(this.hosts.slice(1));
    if (host && !this.hosts.some(({ lies }) => lies) && random.chance(0.7))
      return (host.lies = true);
    host?.loseDisk();
    if (host) await this.restart(host);
  }

  private async changeHosts() {
    const { random } = this.stage;
    const dropped = random.pick(this.hosts.slice(1));
    if (dropped && this.hostsLoseData && this.hostsDropped++ < 2) {
      await this.edit((roster) => ({
        ...roster,
        hosts: roster.hosts.filter(({ key }) => key !== dropped.key),
      }));
    } else if (this.hosts.length < 7) {
      const host = this.newHost();
      await this.start(host);
      await this.edit((roster) => ({ ...roster, hosts: [...roster.hosts, listingOf(host)] }));
    }
  }

  private async changeMembers() {
    const { random } = this.stage;
    const { running } = this.admin;
    if (!running) return;
    if (random.chance(0.4)) {
      const member = random.pick(this.members.slice(1));
      this.removed.add(member);
      let last;
      const findLast = async () => void (last = await lastRecords(running.project, member.key));
      await this.edit((roster) => withoutMember(roster, member.key, last), findLast);
    } else if (this.members.length < 5 && this.identities.length > 4) {
      const member = new MemberNode(
        this.stage,
        `late${this.identities.length}`,
        this.identities.pop()!,
      );
      await this.edit((roster) => ({ ...roster, members: [...roster.members, seatOf(member)] }));
      if (running.project.members.get(member.key)?.removed !== null) return;
      this.rosters.set(member, running.project.roster);
      this.members.push(member);
      await this.start(member);
      const { session, project } = member.running ?? {};
      if (project) await explained(catchUp(session!, project));
    }
  }

  private async edit(change, prepare?) {
    const { running } = this.admin;
    if (running) await changeRoster(running.session, running.project, change, prepare);
  }

  private newHost() {
    this.hosts.push(new HostNode(this.stage, `host${this.hosts.length}`, this.identities.pop()!));
    return this.hosts.at(-1)!;
  }

  private newMember() {
    this.members.push(
      new MemberNode(this.stage, `member${this.members.length}`, this.identities.pop()!),
    );
  }
}
