import type { BlockId } from '../core/ids.ts';
import { inParallel } from '../core/in-parallel.ts';
import type { Host } from '../core/roster.ts';
import { majorityOf } from '../dht/placement.ts';
import { MAX_BLOCKS_ASKED, Refusal } from '../format/messages.ts';
import type { Round } from './round.ts';

const BLOCKS_AT_ONCE = 4;

/** Finds out which hosts hold which blocks, and sends each host the ones it should have. */
export class BlockSpread {
  /** How many blocks were sent, counting each copy. */
  sent = 0;
  private queued = 0;
  private readonly copies = new Map<BlockId, number>();

  constructor(private readonly round: Round) {}

  copiesOf(id: BlockId): number {
    return this.copies.get(id) ?? 0;
  }

  hasMajority(id: BlockId): boolean {
    return this.copiesOf(id) >= majorityOf(this.round.logHosts);
  }

  /** Those among `ids` that belong on a host but are not there. Call it once for each host. */
  async survey(host: Host, ids: Iterable<BlockId>): Promise<BlockId[]> {
    const { round } = this;
    const share = [...ids].filter((id) => round.ring.successors(id).includes(host));
    const lacking: BlockId[] = [];
    for (let at = 0; at < share.length; at += MAX_BLOCKS_ASKED) {
      const batch = share.slice(at, at + MAX_BLOCKS_ASKED);
      const held = await round.ask(host, 'have', batch);
      batch.forEach((id, n) => (held[n] ? this.count(id) : lacking.push(id)));
    }
    return lacking;
  }

  async fill(host: Host, ids: Iterable<BlockId>): Promise<void> {
    const { project, reporter } = this.round.peer;
    const lacking = await this.survey(host, ids);
    this.queued += lacking.length;
    await inParallel(lacking, BLOCKS_AT_ONCE, async (id) => {
      reporter.signal.throwIfAborted();
      const block = project.blocks.read(id);
      await withRoster(this.round, host, () => this.round.ask(host, 'putBlock', block));
      this.count(id);
      reporter.progress('Publishing', ++this.sent, this.queued);
    });
  }

  private count(id: BlockId): void {
    this.copies.set(id, this.copiesOf(id) + 1);
  }
}

export async function sendRoster(round: Round, host: Host): Promise<void> {
  const roster = round.peer.project.roster.bytes;
  await round.ask(host, 'put', { roster, records: [], heads: [], release: null });
}

/** A host that holds no logs is never asked for news, so its roster can be behind unnoticed. */
async function withRoster(round: Round, host: Host, write: () => Promise<unknown>): Promise<void> {
  try {
    await write();
  } catch (error) {
    const reason = error instanceof Refusal ? error.reason : undefined;
    if (reason !== 'not-listed' && reason !== 'not-a-member') throw error;
    await sendRoster(round, host);
    await write();
  }
}
