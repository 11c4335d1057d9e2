import type { Host } from '../core/roster.ts';
import { type Block, verifyBlock } from '../format/block.ts';
import { type Checkpoint, isCurrent, reopenCheckpoint } from '../format/checkpoint.ts';
import type { BlockRef } from '../format/record.ts';
import { fromHost } from '../replication/ask.ts';
import { gatherBlock, sourcesOf } from '../replication/gather-block.ts';
import { HostCalls } from '../replication/host-calls.ts';
import { majorityOf, Placement } from '../replication/placement.ts';
import { untilEnough } from '../replication/quorum.ts';
import type { Client } from './round.ts';

/**
 * Requests about checkpoints. A host that runs the first release fails them, so they are kept apart
 * from the exchange of records, where that would count against it.
 */
export class CheckpointCalls extends HostCalls {
  readonly placement: Placement;
  readonly hosts: Host[];
  /** By host, for those that have answered. */
  readonly offers = new Map<Host, Checkpoint[]>();

  constructor(readonly client: Client) {
    const { project, network, patienceMs } = client;
    super(project.world, network, project.id, patienceMs);
    this.placement = new Placement(project.roster);
    this.hosts = this.placement.logHosts(project.id);
  }

  /** Those that a newcomer could start from, the newest first. */
  async find(hosts: Host[], { everyone }: { everyone: boolean }): Promise<Checkpoint[]> {
    const { roster } = this.client.project;
    const list = async (host: Host) => {
      const all = await this.ask(host, 'checkpoints', true);
      const opened = all.map((bytes) => fromHost(() => reopenCheckpoint(bytes)));
      const current = opened.filter((one) => isCurrent(roster, one));
      this.offers.set(host, current);
    };
    const found = () => [...this.offers.values()].flat();
    await untilEnough(
      hosts.map((host) => this.attempt(host, () => list(host))),
      () => !everyone && this.offers.size >= majorityOf(hosts) && found().length > 0,
    );
    return [...new Map(found().map((one) => [one.id, one])).values()].sort((a, b) => b.age - a.age);
  }

  /** Undefined if no host gives it. */
  async fetchPart(checkpoint: Checkpoint, { id }: BlockRef): Promise<Block | undefined> {
    const hasIt = (host: Host) => !!this.offers.get(host)?.some((one) => one.id === checkpoint.id);
    const cost = (host: Host) => (hasIt(host) ? 0 : 1e9) + this.delays.expectedMs(host.key);
    for (const host of this.hosts.toSorted((a, b) => cost(a) - cost(b))) {
      let block: Block | undefined;
      await this.attempt(host, async () => {
        const bytes = await this.ask(host, 'getPart', { writer: checkpoint.writer, id });
        if (bytes) block = verifyBlock(id, bytes);
      });
      if (block) return block;
    }
    return undefined;
  }

  async fetchFromHistory(ref: BlockRef): Promise<Block | undefined> {
    return (await gatherBlock(this, ref.id, sourcesOf(this.placement, ref)))?.block;
  }
}
