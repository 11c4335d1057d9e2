import { beyond } from '../core/ancestry.ts';
import type { BlockId, PublicKey, RecordId } from '../core/ids.ts';
import type { Host } from '../core/roster.ts';
import { untilEnough } from '../dht/quorum.ts';
import { BlockSpread, sendRoster } from './block-spread.ts';
import type { News, Round } from './round.ts';

const BATCH_BYTES = 2 * 2 ** 20;

export interface Publication {
  /** Records whose blocks must each reach a majority for the publication to count. */
  vouchFor: RecordId[];
  /** Also checks every block and log-head in history, on every host. */
  exhaustive?: boolean;
  /** Waits for every host rather than a majority. */
  everyone?: boolean;
  /** The commit lease to give up, which each host does once it holds the records. */
  release?: string;
}

export interface Published {
  /** A majority holds the roster, every record, and the blocks that were vouched for. */
  durable: boolean;
  /** How many copies of records and of blocks were sent. */
  records: number;
  blocks: number;
}

/** Sends each host what it lacks: the roster, then blocks, and only then the logs that name them. */
export async function publish(round: Round, publication: Publication): Promise<Published> {
  const { project } = round.peer;
  const { records, roster } = project;
  const frontier = records.frontier();
  const lackedBy = (news: News) => beyond(records, frontier, round.heldBy(news));
  const blocksOf = (ids: RecordId[]) =>
    ids.flatMap((id) => records.get(id).blocks.map((block) => block.id));

  // A record that joined the outbox since the caller looked must not overtake its blocks either.
  const unheard = beyond(
    records,
    frontier,
    [...round.answers.values()].flatMap((news) => round.heldBy(news)),
  );
  const vouched = [...new Set(blocksOf([...publication.vouchFor, ...unheard]))];
  const offered: BlockId[] = publication.exhaustive
    ? blocksOf(beyond(records, frontier, []))
    : vouched;

  const spread = new BlockSpread(round);
  const sendBlocks = async (host: Host) => {
    await round.asked.get(host);
    const news = round.answers.get(host);
    if (round.asked.has(host) && !news) return false;
    return round.attempt(host, async () => {
      const behind = news ? news.rosterId !== roster.id : publication.exhaustive;
      if (behind) await sendRoster(round, host);
      await spread.fill(host, new Set([...offered, ...blocksOf(news ? lackedBy(news) : [])]));
    });
  };
  const filled = new Map(round.hosts.map((host) => [host, sendBlocks(host)]));
  const blocksSafe = () => vouched.every((id) => spread.hasMajority(id));
  const blocksOut = untilEnough([...filled.values()], blocksSafe);

  let [holders, recordsSent] = [0, 0];
  const sendLogs = async (host: Host) => {
    const [ready] = await Promise.all([filled.get(host), blocksOut]);
    const news = round.answers.get(host);
    if (!news) return;
    const fetchable = ready && vouched.every((id) => spread.copiesOf(id) > 0);
    const lacking = fetchable ? lackedBy(news) : [];
    const writers = fetchable && publication.exhaustive ? [...project.members.keys()] : [];
    const put = () => putLogs(round, host, lacking, writers, publication.release ?? null);
    if ((await round.attempt(host, put)) && fetchable) {
      round.answers.set(host, { ...news, rosterId: roster.id, shared: frontier });
      holders++;
      recordsSent += lacking.length;
    }
  };
  const tasks = [...round.logHosts.map(sendLogs), ...filled.values()];
  round.peer.background(Promise.allSettled(tasks));
  await untilEnough(tasks, () => !publication.everyone && holders >= round.majority);
  return {
    durable: holders >= round.majority && blocksSafe(),
    records: recordsSent,
    blocks: spread.sent,
  };
}

async function putLogs(
  round: Round,
  host: Host,
  ids: RecordId[],
  alsoHeadsOf: PublicKey[],
  release: string | null,
): Promise<void> {
  const { records } = round.peer.project;
  const writers = new Set(alsoHeadsOf);
  let [batch, bytes]: [Uint8Array[], number] = [[], 0];
  for (const id of ids) {
    if (bytes >= BATCH_BYTES) {
      await round.ask(host, 'put', { roster: null, records: batch, heads: [], release: null });
      [batch, bytes] = [[], 0];
    }
    const record = records.get(id);
    writers.add(record.writer);
    batch.push(record.bytes);
    bytes += record.bytes.length;
  }

  // A log-head may be newer than what is being sent, and a host takes none without its record.
  const sent = new Set(ids);
  const held = round.heldBy(round.answers.get(host) ?? { shared: [], frontier: [] });
  const reaches = (id: RecordId) =>
    sent.has(id) || (records.isApplied(id) && beyond(records, [id], held).length === 0);
  const heads = [...writers].flatMap((writer) => {
    const head = records.logHead(writer);
    return head && reaches(head.record) ? [head.bytes] : [];
  });
  if (batch.length + heads.length > 0 || release) {
    await round.ask(host, 'put', { roster: null, records: batch, heads, release });
  }
}
