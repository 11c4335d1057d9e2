import type { BlockId } from '../core/ids.ts';
import { daemonsOf, type Host } from '../core/roster.ts';
import { type Coding, cutFragments, type Fragment, type Slot } from '../format/fragment.ts';
import { Refusal } from '../format/messages.ts';
import type { BlockRef } from '../format/record.ts';
import { Holdings, NOTHING } from '../replication/holdings.ts';
import { type BlockKey, keyOf, majorityOf } from '../replication/placement.ts';
import { untilEnough } from '../replication/quorum.ts';
import { sendRosterTo } from '../replication/send-logs.ts';
import { Budget } from '../system/budget.ts';
import { Cache } from '../system/cache.ts';
import { inParallel } from '../system/in-parallel.ts';
import { within } from '../system/world.ts';
import type { Round } from './round.ts';

const MIB = 2 ** 20;
/** On their way to one host, and to all. Each host goes at its own pace, so none holds up another. */
const [BYTES_TO_ONE, BYTES_TO_ALL] = [4 * MIB, 48 * MIB];
/** How long the choice of a fragment waits to hear which ones the other hosts have. */
const SURVEY_MS = 250;

interface Spreading extends BlockKey {
  size: number;
  holders: Host[];
  coding: Coding | null;
  holdings: Holdings;
  /** One for each holder. */
  tasks: Promise<unknown>[];
  /** Chosen once, when the first holder turns out to need a fragment. */
  slots?: Map<Host['key'], Slot>;
}

export function sendRoster(round: Round, host: Host): Promise<void> {
  return sendRosterTo(round, host, round.client.project.roster.bytes);
}

/** Finds out which hosts hold which blocks, and sends each host its copy or fragment. */
export class BlockSpread {
  /** How many copies and fragments were sent. */
  sent = 0;
  private queued = 0;
  private readonly blocks = new Map<BlockId, Spreading>();
  private readonly lanes = new Map<Host, { budget: Budget; tasks: Promise<unknown>[] }>();
  private readonly budget = new Budget(BYTES_TO_ALL);
  /** Hosts that have refused or failed a write, and are sent no more. */
  private readonly closed = new Set<Host>();
  private readonly rosterSent = new Map<Host, Promise<void>>();
  /** Hosts take blocks in the same order, so most are coded only once. */
  private readonly coded = new Cache<BlockId, { cut(index: number): Fragment; bytes: number }>(
    24 * MIB,
    ({ bytes }) => bytes,
  );

  constructor(readonly round: Round) {}

  /** Starts on blocks. No host is asked whether it has one that is certainly `fresh`. */
  add(refs: Iterable<BlockRef>, { fresh = false } = {}): void {
    const { round } = this;
    const shares = new Map<Host, Spreading[]>();
    for (const ref of refs) {
      if (this.blocks.has(ref.id)) continue;
      const key = keyOf(ref);
      const { coding } = round.placement.layout(key.large);
      const holders = round.placement.holders(key);
      const block = { ...ref, ...key, holders, coding, holdings: new Holdings(), tasks: [] };
      this.blocks.set(ref.id, block);
      for (const host of holders) {
        shares.set(host, shares.get(host) ?? []);
        shares.get(host)?.push(block);
      }
    }
    const surveys = new Map(
      [...shares].map(([host, share]) => [
        host,
        fresh ? Promise.resolve(true) : this.survey(host, share),
      ]),
    );
    let heardAll: Promise<void> | undefined;
    const hearAll = () =>
      (heardAll ??= within(round.world.clock, SURVEY_MS, Promise.all(surveys.values())));

    for (const [host, share] of shares) {
      for (const block of share) {
        const fill = async () => {
          if (!(await surveys.get(host))) return;
          if (block.coding && !block.holdings.get(host.key)?.whole) await hearAll();
          block.slots ??= block.coding
            ? block.holdings.assign(daemonsOf(block.holders), block.coding)
            : undefined;
          const slot = block.slots?.get(host.key) ?? null;
          if (!block.holdings.covers(host.key, slot)) await this.send(host, block, slot);
        };
        const task = fill();
        // Whoever waits for the block or for the host meets its failure.
        round.client.background(task);
        block.tasks.push(task);
        this.lane(host).tasks.push(task);
      }
    }
  }

  /**
   * Waits until each block is on enough hosts to count as published, turning to other hosts where
   * its holders fail. False if some block falls short.
   */
  async secure(ids: readonly BlockId[]): Promise<boolean> {
    const short: Spreading[] = [];
    for (const block of ids.flatMap((id) => this.blocks.get(id) ?? [])) {
      await untilEnough(block.tasks, () => isSafe(block));
      if (!isSafe(block)) short.push(block);
    }
    await inParallel(short, 8, (block) => this.useStandIns(block));
    return short.every(isSafe);
  }

  isReadable(id: BlockId): boolean {
    return (this.blocks.get(id)?.holdings.spare() ?? -1) >= 0;
  }

  /** Waits for what has been started for one host, or for all. */
  async finish(host?: Host): Promise<void> {
    const lanes = host ? [this.lane(host)] : [...this.lanes.values()];
    await Promise.all(lanes.flatMap(({ tasks }) => tasks));
  }

  /** Drops whatever has not been sent yet. */
  abandon(): void {
    for (const host of this.round.hosts) this.closed.add(host);
  }

  private survey(host: Host, share: Spreading[]): Promise<boolean> {
    const { round } = this;
    return round.attempt(host, async () => {
      const ids = share.map(({ id }) => id);
      const { held } = await round.survey(host, ids);
      share.forEach(({ holdings }, at) => holdings.set(host.key, held[at] ?? NOTHING));
    });
  }

  private async useStandIns(block: Spreading): Promise<void> {
    const { coding, holdings } = block;
    for (const host of this.round.placement.standIns(block)) {
      if (isSafe(block)) return;
      if (this.closed.has(host) || !(await this.survey(host, [block]))) continue;
      const having = this.round.hosts.filter(({ key }) => holdings.get(key)?.slots.length);
      const slot = coding && holdings.assign([...new Set([...having, host])], coding).get(host.key);
      if (slot !== undefined && !holdings.covers(host.key, slot))
        await this.send(host, block, slot);
    }
  }

  private send(host: Host, block: Spreading, slot: Slot | null): Promise<void> {
    const { round } = this;
    const { project, reporter } = round.client;
    const write = async () => {
      reporter.signal.throwIfAborted();
      // A store that has lost a block can still send the rest.
      if (this.closed.has(host) || !project.blocks.has(block.id)) return;
      const { bytes } = slot ? this.fragment(block.id, slot) : project.blocks.read(block.id);
      const put = () => round.ask(host, slot ? 'putFragment' : 'putBlock', { id: block.id, bytes });
      if (await round.attempt(host, () => this.withRoster(host, put))) {
        block.holdings.add(host.key, slot);
        reporter.progress('Publishing', ++this.sent, this.queued);
      } else {
        this.closed.add(host);
      }
    };
    this.queued++;
    const weight = block.size / (slot?.needed ?? 1);
    return this.lane(host).budget.spend(weight, () => this.budget.spend(weight, write));
  }

  private fragment(id: BlockId, slot: Slot): Fragment {
    let coded = this.coded.get(id);
    if (!coded) {
      const block = this.round.client.project.blocks.read(id);
      const bytes = (block.bytes.length * slot.total) / slot.needed;
      coded = this.coded.keep(id, { cut: cutFragments(block, slot), bytes });
    }
    return coded.cut(slot.index);
  }

  /** A host that holds no logs is never asked for news, so its roster can be behind unnoticed. */
  private async withRoster(host: Host, write: () => Promise<unknown>): Promise<void> {
    try {
      await write();
    } catch (error) {
      const reason = error instanceof Refusal ? error.reason : undefined;
      if (reason !== 'not-listed' && reason !== 'not-a-member') throw error;
      if (!this.rosterSent.has(host)) this.rosterSent.set(host, sendRoster(this.round, host));
      await this.rosterSent.get(host);
      await write();
    }
  }

  private lane(host: Host) {
    const lane = this.lanes.get(host) ?? { budget: new Budget(BYTES_TO_ONE), tasks: [] };
    this.lanes.set(host, lane);
    return lane;
  }
}

/** On a majority of its holders' number, and able to outlast the loss of one where that can be. */
function isSafe({ holders, coding, holdings }: Spreading): boolean {
  const enough = Math.max(majorityOf(holders), Math.min(holders.length, (coding?.needed ?? 0) + 1));
  return holdings.copies(coding) >= enough;
}
