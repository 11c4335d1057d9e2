// One project on many hosts that nap, vanish and are replaced, and then lose half their number.

import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { inParallel } from '../../src/system/in-parallel.ts';
import { gatherBlock } from '../../src/replication/gather-block.ts';
import { Holdings } from '../../src/replication/holdings.ts';
import { HostCalls } from '../../src/replication/host-calls.ts';
import { keyOf, Placement } from '../../src/replication/placement.ts';
import { foundingRoster } from '../../src/format/membership.ts';
import { Identity, newSecret } from '../../src/format/signing.ts';
import { changeRoster } from '../../src/session/change-roster.ts';
import { writeRecord } from '../../src/session/write-record.ts';
import { seeded } from '../support/seeded.ts';
import { Links } from './links.ts';
import { HostNode, MemberNode, type Stage } from './nodes.ts';
import { Scheduler } from './scheduler.ts';

const [MINUTE, HOUR] = [60_000, 3_600_000];
/** In each hour, these shares of the hosts nap for 5 to 25 minutes, and leave for good. */
const [NAPPING, LEAVING] = [0.1, 0.02];
/** One block on each side of the size from which blocks are coded. */
const SIZES = [40_000, 70_000];
const LOOKUPS = 500;

const listingOf = ({ key }: HostNode) => ({ key, contact: { address: '127.0.0.1', port: 1 } });
const sum = (values: number[]) => values.reduce((a, b) => a + b, 0);

class Fleet {
  private hosts: HostNode[] = [];
  private readonly gone = new Set<HostNode>();
  private readonly admin: MemberNode;
  private made = 0;
  private blocks = [];
  private lookups = { oneHop: 0, further: 0, failed: 0 };
  private traffic = { blocks: 0, upkeep: 0 };
  private vanishedBytes = 0;

  constructor(
    private readonly stage: Stage,
    private readonly plan,
  ) {
    this.admin = new MemberNode(stage, 'admin', this.newIdentity());
    stage.links.onExchange = (from, method, bytes) => {
      if (from !== this.admin.key)
        this.traffic[method === 'getBlock' ? 'blocks' : 'upkeep'] += bytes;
    };
  }

  async run() {
    const { plan, stage } = this;
    await this.found();
    await this.fill();
    await stage.scheduler.sleep(10 * MINUTE);
    const balance = this.balance();

    this.traffic = { blocks: 0, upkeep: 0 };
    for (let hour = 1; hour <= plan.hours; hour++) {
      await this.oneHour();
      if (hour % 2 === 0) await this.replaceHosts();
    }
    await stage.scheduler.sleep(30 * MINUTE);
    const underChurn = {
      hostsLost: this.gone.size,
      lookups: this.lookups,
      repairBytesPerByteLost: this.traffic.blocks / this.vanishedBytes,
      upkeepBytesPerHostSecond: this.traffic.upkeep / plan.hosts / (3600 * plan.hours + 1800),
      ...this.census(),
    };

    for (const host of stage.random.shuffle(this.live()).slice(0, plan.hosts / 2)) this.lose(host);
    const atOnce = this.census();
    await stage.scheduler.sleep(2 * HOUR);
    return { ...plan, balance, underChurn, halfLost: { atOnce, twoHoursLater: this.census() } };
  }

  private get project() {
    return this.admin.running!.project;
  }

  private newIdentity() {
    return new Identity(newSecret(this.stage.random.bytes(32)));
  }

  private newHosts(count: number) {
    const make = () => new HostNode(this.stage, `host${this.made++}`, this.newIdentity());
    return Array.from({ length: count }, make);
  }

  private live() {
    return this.hosts.filter((host) => !this.gone.has(host));
  }

  private storeOf(host: HostNode) {
    return host.service.accepted(this.project.id)!.project;
  }

  private async found() {
    const { admin, plan, stage } = this;
    this.hosts = this.newHosts(plan.hosts);
    const members = [{ key: admin.key, name: 'admin', role: 'writer', removed: null }];
    const hosts = this.hosts.map(listingOf);
    const holder = { identity: admin.identity, random: stage.random.bytes };
    const decided = { admin: admin.key, members, hosts, coding: plan.coding };
    const roster = foundingRoster(holder, decided, false);
    await Promise.all(this.hosts.map((host) => host.start(roster.project, {})));
    await admin.start(roster, { daemon: false });
    await changeRoster(admin.running!.session, this.project, () => null);
  }

  private async fill() {
    const fill = async (draft) => {
      for (let n = 0; n < this.plan.blocks; n++) {
        const data = this.stage.random.bytes(SIZES[n % 2]);
        await draft.addContent(data.length, [data]);
        await draft.flush();
      }
    };
    const { project } = this;
    await writeRecord(this.admin.running!.session, project, { fill, entries: () => [] });
    this.blocks = project.records.get(project.records.frontier()[0]).blocks.map(keyOf);
    // From here on the administrator signs rosters, and has no block to give.
    await project.blocks.erase(this.blocks.map(({ id }) => id));
  }

  private async oneHour() {
    const { random, scheduler } = this.stage;
    const fates = this.live().map(async (host) => {
      const fate = random.fraction();
      if (fate >= NAPPING + LEAVING) return;
      await scheduler.sleep(random.below(35 * MINUTE));
      if (fate < LEAVING) return this.lose(host);
      host.crash();
      await scheduler.sleep(5 * MINUTE + random.below(20 * MINUTE));
      await host.start(this.project.id, {});
    });
    const reading = scheduler.sleep(30 * MINUTE).then(() => this.lookUp());
    await Promise.all([...fates, reading, scheduler.sleep(HOUR)]);
  }

  private lose(host: HostNode) {
    this.vanishedBytes += this.storeOf(host).blocks.bytes;
    this.gone.add(host);
    host.loseDisk();
  }

  private async replaceHosts() {
    const fresh = this.newHosts(this.hosts.length - this.live().length);
    await Promise.all(fresh.map((host) => host.start(this.project.id, {})));
    this.hosts = [...this.live(), ...fresh];
    const hosts = this.hosts.map(listingOf);
    await changeRoster(this.admin.running!.session, this.project, (old) => ({ ...old, hosts }));
  }

  /** A lookup takes one hop if the hosts that the roster names for the block are enough. */
  private async lookUp() {
    const { home, patienceMs } = this.admin.running!.session;
    const { roster, id: project } = this.project;
    const placement = new Placement(roster);
    const network = await home.network();
    await inParallel(this.stage.random.shuffle(this.blocks).slice(0, LOOKUPS), 8, async (key) => {
      let outcome = 'oneHop';
      const found = await gatherBlock(
        new HostCalls(home.world, network, project, patienceMs),
        key.id,
        {
          holders: placement.holders(key),
          others() {
            outcome = 'further';
            return placement.ring.successors(key.id, roster.hosts.length);
          },
          needed: placement.layout(key.large).coding?.needed ?? 1,
        },
      );
      this.lookups[found ? outcome : 'failed']++;
    });
  }

  /** Each host's bytes, as multiples of the mean. */
  private balance() {
    const loads = this.live().map((host) => this.storeOf(host).blocks.bytes);
    const mean = sum(loads) / loads.length;
    const sorted = loads.map((load) => load / mean).sort((a, b) => a - b);
    const at = (share: number) => sorted[Math.round(share * (sorted.length - 1))];
    return { least: at(0), p5: at(0.05), median: at(0.5), p95: at(0.95), most: at(1) };
  }

  /** What is truly on the disks that are left. */
  private census() {
    const holdings = new Map(this.blocks.map(({ id }) => [id, new Holdings()]));
    for (const host of this.live()) {
      const { blocks } = this.storeOf(host);
      for (const id of blocks.ids()) holdings.get(id)!.set(host.key, blocks.holding(id));
    }
    const placement = new Placement(this.project.roster);
    const tally = (large: boolean) => {
      const { width, coding } = placement.layout(large);
      const all = this.blocks
        .filter((key) => key.large === large)
        .map(({ id }) => holdings.get(id)!);
      const kept = all.filter((one) => one.spare() >= 0);
      const short = kept.filter((one) => one.copies(coding) < width);
      return { blocks: all.length, lost: all.length - kept.length, underReplicated: short.length };
    };
    const logCopies = this.live().filter((host) => this.storeOf(host).logBytes > 0).length;
    return { whole: tally(false), coded: tally(true), logCopies };
  }
}

export async function churn(plan: { hosts: number; blocks: number; hours: number; coding }) {
  const [scheduler, random] = [new Scheduler(), seeded('churn')];
  const folder = mkdtempSync(join(tmpdir(), 'past-churn-'));
  let surprise;
  const surprised = new Promise<never>((_, reject) => (surprise = reject));
  try {
    const links = new Links(scheduler, random);
    const fleet = new Fleet({ scheduler, random, links, folder, surprise, accusations: [] }, plan);
    return await scheduler.run(Promise.race([fleet.run(), surprised]), 24 * HOUR);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
