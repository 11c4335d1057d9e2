import type { BlockId } from '../core/ids.ts';
import { inParallel } from '../core/in-parallel.ts';
import { type Block, verifyBlock } from '../format/block.ts';
import type { BlockRef } from '../format/record.ts';
import type { Round } from './round.ts';

const BLOCKS_AT_ONCE = 8;

/** Stores each block that is not here yet. One that no host can give is added to `unavailable`. */
export async function fetchBlocks(
  round: Round,
  blocks: readonly BlockRef[],
  unavailable: Set<BlockId>,
): Promise<void> {
  const { project, reporter } = round.peer;
  const lacking = blocks.filter(({ id }) => !unavailable.has(id) && !project.blocks.has(id));
  const wanted = new Map(lacking.map(({ id, size }) => [id, size]));
  const total = [...wanted.values()].reduce((sum, size) => sum + size, 0);
  let done = 0;
  await inParallel(wanted, BLOCKS_AT_ONCE, async ([id, size]) => {
    reporter.signal.throwIfAborted();
    const block = await fetchBlock(round, id);
    if (block) await project.blocks.write(block);
    else unavailable.add(id);
    reporter.progress('Fetching', (done += size), total);
  });
}

/** Successors come first. The others are asked too, since the host list may have changed. */
async function fetchBlock(round: Round, id: BlockId): Promise<Block | undefined> {
  const successors = round.ring.successors(id);
  const known = successors.filter((host) => round.hasAnswered(host));
  for (const host of new Set([...known, ...round.ring.from(id)])) {
    let block: Block | undefined;
    await round.attempt(host, async () => {
      const bytes = await round.ask(host, 'getBlock', id);
      if (bytes) block = verifyBlock(id, bytes);
    });
    if (block) return block;
  }
  return undefined;
}
