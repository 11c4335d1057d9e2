import { Budget } from '../system/budget.ts';
import type { BlockId } from '../core/ids.ts';
import { gatherBlock, sourcesOf } from '../replication/gather-block.ts';
import type { BlockRef } from '../format/record.ts';
import type { Round } from './round.ts';

/** Enough to fill a fast link with a long round trip. */
const BYTES_AT_ONCE = 16 * 2 ** 20;
/** What a block weighs at the least, which bounds the number of requests too. */
const LEAST_BYTES = 256 * 1024;

/** Stores blocks that are not here yet. One that no host can give is passed over. */
export class BlockFetcher {
  private readonly budget = new Budget(BYTES_AT_ONCE);
  private readonly started = new Map<BlockId, Promise<void>>();
  private readonly faults: unknown[] = [];
  private bytes = { done: 0, total: 0 };

  constructor(private readonly round: Round) {}

  /** Starts on them, and returns at once. */
  add(blocks: readonly BlockRef[]): void {
    for (const ref of blocks) {
      const { id, size } = ref;
      if (this.started.has(id)) continue;
      if (this.round.client.project.blocks.has(id)) continue;
      this.bytes.total += size;
      const fetched = this.budget.spend(Math.max(LEAST_BYTES, size), () => this.fetch(ref));
      this.started.set(
        id,
        fetched.catch((error: unknown) => void this.faults.push(error)),
      );
    }
  }

  /** Waits for all that were added, and then throws whatever went wrong on this computer. */
  async finish(): Promise<void> {
    await Promise.all(this.started.values());
    if (this.faults.length > 0) throw this.faults[0];
  }

  private async fetch(ref: BlockRef): Promise<void> {
    const { round, bytes } = this;
    const { placement, client } = round;
    const { project, reporter } = client;
    if (this.faults.length > 0) return;
    reporter.signal.throwIfAborted();
    const gathered = await gatherBlock(round, ref.id, sourcesOf(placement, ref));
    if (gathered) {
      const { block, liars, lacking } = gathered;
      if (!project.purges.hasErased(block.id)) await project.blocks.write(block);
      for (const host of lacking) round.doubt(host, 'it lacks blocks that it should hold');
      // An honest host can have been given a false fragment, and only the block can show it that.
      for (const host of liars) client.background(round.ask(host, 'putBlock', block));
    }
    reporter.progress('Fetching', (bytes.done += ref.size), bytes.total);
  }
}
