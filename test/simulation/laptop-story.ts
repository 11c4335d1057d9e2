// A team of laptops that join by code, host, sleep and move, in three acts: calm, storm and healing.

import { DEFAULT_CODING, isActive } from '../../src/core/roster.ts';
import { invitationKey, parseCode } from '../../src/format/invitation-code.ts';
import { foundingRoster } from '../../src/format/membership.ts';
import { Refusal } from '../../src/format/messages.ts';
import type { Identity } from '../../src/format/signing.ts';
import { listHost } from '../../src/operations/hosts/host.ts';
import { transferAdmin } from '../../src/operations/members/admin.ts';
import { removeDevice } from '../../src/operations/members/device.ts';
import { invite, revokeInvitation } from '../../src/operations/members/invite.ts';
import { joinProject } from '../../src/operations/members/join.ts';
import { removeMember } from '../../src/operations/members/remove-member.ts';
import { HostCalls } from '../../src/replication/host-calls.ts';
import { computerName, nameOf } from '../../src/session/names.ts';
import { runOperation } from '../../src/session/session.ts';
import { type Addresses, Laptop, PORT } from './laptop.ts';
import { IDENTITIES, PATIENCE_MS, type Stage } from './nodes.ts';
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
import { Secrecy } from './secrecy.ts';

const STORM_STEPS = 20;
const MAX_LAPTOPS = 7;
const HEALING_MS = 120_000;

const explained = refusedWith(
  ...['out-of-date', 'not-a-member', 'not-admin', 'is-admin', 'no-hosts', 'shallow-home'],
  ...['unknown-device', 'unknown-member', 'unknown-invitation'],
  ...['code-used', 'code-revoked', 'code-expired'],
);

interface Code {
  text: string;
  identity: Identity;
  /** Of the person, or of the computer. */
  name: string;
  person: string;
  inviter: Laptop;
  /** Those who have tried it. */
  takers: Laptop[];
  isRevoked: boolean;
}

export class LaptopStory {
  readonly commits: Commit[] = [];
  /** How often the story came to what it is meant to try. */
  private readonly tally = { joins: 0, devices: 0, races: 0, removals: 0, moves: 0, secrets: 0 };
  private readonly identities: Identity[];
  private readonly addresses: Addresses = new Map();
  private readonly laptops: Laptop[] = [];
  /** Those with a working directory. */
  private readonly members: Laptop[] = [];
  private readonly codes: Code[] = [];
  /** Each removal that anyone tried, with the computers of that person which it was to leave alone. */
  private readonly removals: { person: string; spared: Laptop[] }[] = [];
  private readonly names = new Names();
  private readonly secrecy = new Secrecy();
  private readonly partial?: PartialHistory;
  private invited = 0;
  private isHealing = false;

  constructor(
    private readonly stage: Stage,
    { isPartial = false } = {},
  ) {
    this.identities = stage.random.shuffle(IDENTITIES);
    if (!isPartial) return;
    this.partial = new PartialHistory(stage, {
      members: this.members,
      commits: this.commits,
      commit: (member, file) => explained(this.commit(member as Laptop, false, file)),
      bringShallow: () => explained(this.bringIn(stage.random.pick(this.members), true)),
    });
  }

  get counts() {
    return { ...this.tally, ...this.partial?.counts };
  }

  async tell() {
    await this.found();
    await this.calm();
    await this.partial?.prepare();
    await this.storm();
    await this.heal();
    return this.check();
  }

  private get founder() {
    return this.members[0];
  }

  /** It never moves and is never removed, so that cards can always spread. */
  private get anchor() {
    return this.members[1];
  }

  /** The hosts are the founder's laptop, and perhaps the anchor and a server too. */
  private async found() {
    const { random } = this.stage;
    const founder = await this.newLaptop();
    const { key, identity, session } = founder;
    const members = [{ key, name: 'founder', role: 'writer', removed: null }];
    const decided = { admin: key, members, hosts: [], coding: DEFAULT_CODING };
    const roster = foundingRoster({ identity, random: random.bytes }, decided, random.chance(0.3));
    const project = await session.home.store.addProject(roster);
    await founder.adoptProject();
    this.members.push(founder);
    await this.commit(founder, true);
    for (let n = 0; n < 2; n++) await this.join(await this.invite(founder, false, '7d'));
    must(this.members.length === 3, 'refused: a good code in the calm');

    if (random.chance(0.7)) return;
    const server = await this.newLaptop();
    const contact = { address: server.address, port: PORT };
    await listHost(session, project, { ...(await server.host(project.id)), contact });
    if (random.chance(0.5)) await listHost(session, project, await this.anchor.host(project.id));
  }

  /** Members commit at the same moment: with every host up, or with no majority of them. */
  private async calm() {
    const { random, scheduler } = this.stage;
    await scheduler.sleep(1000);
    const isServer = (one: Laptop) => !this.members.includes(one);
    const away = random.chance(0.7) ? [this.founder, ...this.laptops.filter(isServer)] : [];
    for (const one of away) one.closeLid();
    const work = async (member: Laptop) => {
      for (let n = 0; n < 2; n++) {
        await scheduler.sleep(random.below(100));
        await explained(this.commit(member, false));
      }
    };
    await Promise.all(this.members.filter((one) => !away.includes(one)).map(work));
    must(this.commits.length > 1, 'refused: every commit in the calm');
    mustNotFork(this.commits, `connected members with ${away.length > 0 ? 'no host' : 'a host'}`);
    for (const one of away) one.openLid();
  }

  private async storm() {
    const { random, scheduler, links, surprise } = this.stage;
    const anyone = () => random.pick(this.members);
    const admin = () =>
      this.members.find(({ key, running }) => running?.project.roster.admin === key);
    const split = () => this.laptops.filter(() => random.chance(0.4)).map(({ key }) => key);
    const deeds = [
      ...Array(6).fill(() => this.commit(anyone(), random.chance(0.1))),
      ...Array(2).fill(() => this.bringIn(anyone(), true)),
      ...Array(2).fill(() => this.move(anyone())),
      ...Array(2).fill(() => this.removeDevice()),
      () => this.bringIn(admin(), false),
      () => this.removeMember(admin()),
      () => this.handOver(admin(), anyone()),
      () => this.sleep(random.pick([this.founder, random.pick(this.laptops)])),
      () => this.restart(anyone()),
      () => (links.apart = new Set(random.chance(0.5) ? split() : [])),
      () => (links.unreliability = random.pick([0, 0, 0.05, 0.2])),
      ...(this.partial?.deeds() ?? []),
    ];
    for (let step = 0; step < STORM_STEPS; step++) {
      explained(Promise.resolve(random.pick(deeds)())).catch(surprise);
      await scheduler.sleep(random.below(random.pick([50, 500, 4000])));
      this.overhear();
    }
    await scheduler.sleep(5000);
  }

  private async heal() {
    const { links, scheduler } = this.stage;
    [links.apart, links.unreliability, this.isHealing] = [new Set(), 0, true];
    for (const one of this.laptops) one.openLid();
    for (let [end, before] = [scheduler.now + HEALING_MS, '']; scheduler.now < end;) {
      await scheduler.sleep(11_000);
      this.overhear();
      const survivors = this.survivors();
      const { id, amendments } = this.anchor.running!.project.roster;
      const isCalm = id === before && amendments.length === 0 && !this.stranded();
      const trace = () => this.partial?.leaks.findTrace(survivors);
      if (isCalm && (await haveAgreed(survivors)) && !trace()) return;
      before = id;
    }
    must(!this.stranded(), `stranded: ${this.stranded()?.name} lacks a newer card`);
    const rosters = () => this.survivors().map(({ running }) => running!.project.roster);
    const [first] = rosters();
    await scheduler.sleep(11_000);
    const isSettled = rosters().every(({ id }) => id === first.bodyId);
    must(isSettled, 'unsettled: members have not come to rest on one signed roster');
  }

  private async check() {
    const { project } = this.anchor.running!;
    const survivors = this.survivors();
    const isIn = ({ key }) => isActive(project.roster.seats, key);
    for (const one of this.members)
      must(isIn(one) || this.mayBeOut(one), `disowned: ${one.name}, whom nobody removed`);
    for (const { name, takers } of this.codes)
      must(takers.filter(isIn).length <= 1, `shared: two computers kept the code for ${name}`);

    const outsiders = this.laptops.filter((one) => !isIn(one));
    for (const { identity, name } of [...this.codes, ...outsiders])
      this.tally.secrets += this.secrecy.mustShutOut(identity, name);
    for (const one of outsiders) await this.mustNotBeServed(one);

    await mustHavePublished(survivors);
    await this.partial?.check(
      survivors,
      this.laptops.filter((one) => this.isServer(one)),
    );
    const kept = this.commits.filter(({ by }) => isIn(by));
    // Two who were let in by one code, on the two sides of a partition, both went by its name at first.
    const isContested = (name: string) =>
      this.codes.some(
        (code) =>
          name.split(/[@:]/).includes(code.name) &&
          code.takers.filter(({ key }) => project.members.has(key)).length > 1,
      );
    const tree = await mustAgree(survivors, kept, this.names, {
      mayBeRebound: isContested,
      erased: this.partial?.leaks.erased(),
    });
    for (const { id, by } of kept)
      must(nameOf(project, id).includes(':'), `disowned: ${by.name}'s version ${id}`);
    return tree;
  }

  private survivors() {
    const { seats } = this.anchor.running!.project.roster;
    return this.laptops.filter(({ key, running }) => running && isActive(seats, key));
  }

  private isServer({ key }: Laptop) {
    const { roster, members } = this.anchor.running!.project;
    return !members.has(key) && roster.hosts.some((host) => host.key === key);
  }

  private stranded() {
    const all = this.survivors();
    return all.find(({ cards }) =>
      all.some(({ key, address }) => cards.of(key)?.addresses[0]?.address !== address),
    );
  }

  private async mustNotBeServed({ name, session: { home } }: Laptop) {
    const { key, running } = this.anchor;
    const calls = new HostCalls(home.world, await home.network(), running!.project.id, PATIENCE_MS);
    const anchor = { key, contact: { address: this.anchor.address, port: PORT }, isMember: true };
    const request = { roster: null, known: [], budget: 1, lease: null, watch: false };
    const answer = await calls.ask(anchor, 'news', request).catch((error) => error);
    must(answer instanceof Refusal, `served: ${name}, who is no member`);
  }

  private codeOf(laptop: Laptop) {
    return this.codes.find(({ takers }) => takers.includes(laptop));
  }

  private personOf(laptop: Laptop) {
    return this.codeOf(laptop)?.person ?? 'founder';
  }

  private mayBeOut(laptop: Laptop) {
    const isDoubtful = (code?: Code) =>
      !!code &&
      (code.isRevoked ||
        code.takers.length > 1 ||
        (code.name !== code.person && isDoubtful(this.codeOf(code.inviter))));
    const isRemoved = ({ person, spared }) =>
      person === this.personOf(laptop) && !spared.includes(laptop);
    return isDoubtful(this.codeOf(laptop)) || this.removals.some(isRemoved);
  }

  private overhear() {
    for (const { running } of this.laptops)
      if (running) this.secrecy.overhear(running.project.roster);
  }

  private async commit(member: Laptop, offline: boolean, file?: { path; data }) {
    const { random } = this.stage;
    if (!member.running || member.running.busy.size > 0) return;
    const { project } = member.running;
    const { roster, records } = project;
    const data = file?.data ?? random.bytes(random.chance(0.1) ? 70_000 : 50);
    const done = await member.commit(data, offline, file?.path);
    this.commits.push(done);
    this.secrecy.noteCommit(roster, records.get(records.logHead(member.key)!.record).body);
    this.overhear();
    await this.names.note(member);
    return done;
  }

  /** The inviter may go away or think better of it, and two may race for the code. */
  private async bringIn(inviter: Laptop | undefined, isDevice: boolean) {
    const { random, scheduler, surprise } = this.stage;
    if (!inviter?.running || this.laptops.length >= MAX_LAPTOPS) return;
    const code = await this.invite(inviter, isDevice, random.chance(0.15) ? '5s' : '7d');
    if (random.chance(0.4)) void this.sleep(inviter);
    if (random.chance(0.15)) {
      code.isRevoked = true;
      explained(revokeInvitation(inviter.session, code.name)).catch(surprise);
    }
    const isRace = random.chance(0.3);
    const take = async (isApart: boolean) => {
      await scheduler.sleep(500 + random.below(200));
      await this.join(code, isApart);
    };
    await Promise.all([take(false), isRace && take(random.chance(0.6))]);
    if (isRace) this.tally.races++;
  }

  private async invite(inviter: Laptop, isDevice: boolean, expires: string) {
    const name = `${isDevice ? 'device' : 'person'}${++this.invited}`;
    const { code: text } = await invite(inviter.session, isDevice ? { label: name } : { name }, {
      expires,
    });
    const identity = invitationKey(parseCode([text]).code.secret);
    const person = isDevice ? this.personOf(inviter) : name;
    this.codes.push({ text, identity, name, person, inviter, takers: [], isRevoked: false });
    return this.codes.at(-1)!;
  }

  /** With `isApart`, a partition leaves it only the anchor to ask. */
  private async join(code: Code, isApart = false) {
    if (this.identities.length === 0) return;
    const laptop = await this.newLaptop();
    code.takers.push(laptop);
    if (isApart && !this.isHealing) this.stage.links.apart = new Set([laptop.key, this.anchor.key]);
    const depth = this.partial && 1;
    const joined = await explained(joinProject(laptop.session, [code.text, '.'], { depth }));
    await laptop.adoptProject();
    if (!joined) return;
    this.members.push(laptop);
    this.tally[code.name === code.person ? 'joins' : 'devices']++;
  }

  private async removeDevice() {
    const pairs = this.members.flatMap((remover) => {
      const seats = remover.running?.project.roster.seats ?? [];
      const own = this.members.filter(
        (one) => this.personOf(one) === this.personOf(remover) && isActive(seats, one.key),
      );
      const targets = own.filter((one) => ![remover, this.founder, this.anchor].includes(one));
      return targets.map((target) => ({ remover, target, own }));
    });
    if (pairs.length === 0) return;
    const { remover, target, own } = this.stage.random.pick(pairs);
    this.removals.push({
      person: this.personOf(target),
      spared: own.filter((one) => one !== target),
    });
    const name = computerName(remover.running!.project, target.key);
    await runOperation(remover.session, (session) => removeDevice(session, name, {}));
    this.tally.removals++;
  }

  private async removeMember(admin?: Laptop) {
    const { person } = this.stage.random.pick(this.codes);
    if (!admin || [this.founder, this.anchor].some((one) => this.personOf(one) === person)) return;
    this.removals.push({ person, spared: [] });
    await runOperation(admin.session, (session) => removeMember(session, person, {}));
    this.tally.removals++;
  }

  private async handOver(admin: Laptop | undefined, to: Laptop) {
    if (admin) await transferAdmin(admin.session, computerName(admin.running!.project, to.key));
  }

  private move(laptop: Laptop) {
    if (laptop === this.anchor) return;
    laptop.move();
    this.tally.moves++;
  }

  private async sleep(laptop: Laptop) {
    laptop.closeLid();
    await this.stage.scheduler.sleep(this.stage.random.below(15_000));
    laptop.openLid();
  }

  private async restart(laptop: Laptop) {
    if (!laptop.running) return;
    laptop.crash();
    await this.stage.scheduler.sleep(this.stage.random.below(4000));
    await laptop.switchOn();
  }

  private async newLaptop() {
    const name = `laptop${IDENTITIES.length - this.identities.length}`;
    const laptop = new Laptop(this.stage, name, this.identities.pop(), this.addresses);
    this.laptops.push(laptop);
    await laptop.switchOn();
    return laptop;
  }
}
