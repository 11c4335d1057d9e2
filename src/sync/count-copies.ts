import { beyond } from '../core/ancestry.ts';
import type { BlockId, RecordId } from '../core/ids.ts';
import { BlockSpread } from './block-spread.ts';
import type { Round } from './round.ts';

/** How many records and blocks are on fewer hosts than they should be. A silent host holds none. */
export async function countUnderReplicated(round: Round): Promise<number> {
  const { records } = round.peer.project;
  await Promise.all(round.asked.values());
  const lacking = new Set<RecordId>();
  for (const host of round.logHosts) {
    const news = round.answers.get(host);
    for (const id of beyond(records, records.frontier(), news ? round.heldBy(news) : []))
      lacking.add(id);
  }

  const everything = beyond(records, records.frontier(), []);
  const blocks = new Set<BlockId>(
    everything.flatMap((id) => records.get(id).blocks.map((block) => block.id)),
  );
  const spread = new BlockSpread(round);
  await Promise.all(
    round.hosts.map((host) => round.attempt(host, () => spread.survey(host, blocks))),
  );
  return (
    lacking.size + [...blocks].filter((id) => spread.copiesOf(id) < round.logHosts.length).length
  );
}
