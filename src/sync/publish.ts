import type { RecordId } from '../core/ids.ts';
import type { Host } from '../core/roster.ts';
import type { BlockRef } from '../format/record.ts';
import type { News } from '../replication/log-pages.ts';
import { untilEnough } from '../replication/quorum.ts';
import { sendLogs } from '../replication/send-logs.ts';
import type { Project } from '../store/project.ts';
import { BlockSpread, sendRoster } from './block-spread.ts';
import { remember } from './host-memory.ts';
import { shareWithPeers } from './peers.ts';
import type { Round } from './round.ts';

interface Publication {
  /** Records whose blocks must each reach a majority for the publication to count. */
  vouchFor: RecordId[];
  /** Also checks every block and log-head in history, on every host. */
  exhaustive?: boolean;
  /** Waits for every host rather than a majority. */
  everyone?: boolean;
  /** The commit lease to give up, which each host does once it holds the records. */
  release?: string;
  /** Blocks that are already on their way. */
  spread?: BlockSpread | undefined;
}

export interface Published {
  /** A majority holds the roster, every record, and the blocks that were vouched for. */
  durable: boolean;
  /** How many copies of records and of blocks were sent. */
  records: number;
  blocks: number;
}

/**
 * Publishes the outbox (thesis 3.5.2), and returns how many records left it. They leave only once
 * a majority holds them; with fewer hosts they go to the hosts and peers that answer, and stay.
 */
export async function extendDHT(
  round: Round,
  options: Pick<Publication, 'release' | 'everyone' | 'spread'> = {},
): Promise<number> {
  const { project } = round.client;
  const outbox = await project.tables.outbox.keys();
  if (outbox.length === 0 && !options.release) return 0;
  const published =
    round.answers.size > 0 && (await publish(round, { ...options, vouchFor: outbox }));
  if (!published || !published.durable) {
    await shareWithPeers(round);
    return 0;
  }
  // If this write is lost, the next attempt finds that the hosts have everything.
  await project.change(({ tables }) => outbox.forEach((id) => tables.outbox.delete(id)), {
    sync: false,
  });
  return outbox.length;
}

/**
 * Puts back what hosts have lost or missed, whoever wrote it (thesis 4.5): the roster, records with
 * their blocks, and log-heads. With `repair` it checks every block in history on every host.
 */
export async function updateDHT(
  round: Round,
  { repair = false, everyone = true } = {},
): Promise<Published> {
  if (round.answers.size === 0) return { durable: false, records: 0, blocks: 0 };
  return publish(round, { vouchFor: [], exhaustive: repair, everyone });
}

/** Sends each host what it lacks: the roster, then blocks, and only then the logs that name them. */
async function publish(round: Round, publication: Publication): Promise<Published> {
  const { project } = round.client;
  const { records, roster, purges } = project;
  const { exhaustive, release, spread = new BlockSpread(round) } = publication;
  const frontier = records.frontier();
  const lackedBy = (all: News[]) =>
    records.beyond(
      all.flatMap((news) => round.heldBy(news)),
      frontier,
    );
  const blocksOf = (ids: RecordId[]) => ids.flatMap((id) => purges.blocksOf(records.get(id)));

  // A record that joined the outbox since the caller looked must not overtake its blocks either.
  const vouched = blocksOf([...publication.vouchFor, ...lackedBy([...round.answers.values()])]);
  spread.add(vouched);
  if (exhaustive) spread.add(await everyBlock(project));
  const secured = spread.secure(vouched.map(({ id }) => id));

  const holders = new Set<Host>();
  let recordsSent = 0;
  const serve = async (host: Host, news: News) => {
    if (news.rosterId !== roster.id) {
      await sendRoster(round, host);
      spread.add(purges.replacing());
    }
    const lacking = lackedBy([news]);
    // A host that missed records has missed their blocks too.
    spread.add(blocksOf(lacking));
    await Promise.all([secured, spread.finish(host)]);
    const fetchable = vouched.every(({ id }) => spread.isReadable(id));
    const ids = fetchable ? lacking : [];
    const alsoHeadsOf = fetchable && exhaustive ? [...project.members.keys()] : [];
    await sendLogs(round, host, records, { ids, held: round.heldBy(news), alsoHeadsOf, release });
    if (!fetchable) return;
    // A late answer is yet to be checked against what the host was known to hold.
    const shared = [...new Set([...news.shared, ...frontier])];
    const rosterId = round.taken.has(host) ? roster.id : news.rosterId;
    round.answers.set(host, { ...news, rosterId, shared });
    recordsSent += ids.length;
    if (round.logHosts.includes(host)) holders.add(host);
    if (ids.length === 0 && news.rosterId === roster.id) return;
    const seen = { records: frontier, roster: roster.seq };
    await project.change((view) => remember(view, host, seen), { sync: false });
  };
  const tasks = [...round.asked].map(async ([host, asked]) => {
    await asked;
    const news = round.answers.get(host);
    // Stand-ins are a last resort, and hand what they get to the log hosts when those are back.
    const wanted = round.logHosts.includes(host) || !round.reachedMajority;
    if (news && wanted) await round.attempt(host, () => serve(host, news));
  });
  const others = exhaustive ? round.hosts.filter((host) => !round.logHosts.includes(host)) : [];
  const told = others.map((host) => round.attempt(host, () => sendRoster(round, host)));

  round.client.background(Promise.allSettled([...tasks, ...told, secured]));
  await untilEnough(tasks, () => !publication.everyone && holders.size >= round.majority);
  const safe = await secured;
  if (publication.everyone) await Promise.all([spread.finish(), ...told]);
  return {
    durable: holders.size >= round.majority && safe,
    records: recordsSent,
    blocks: spread.sent,
  };
}

/** It reads the whole history, which the daemon does every hour, so it lets other work go between. */
async function everyBlock({ tables, records, purges, world }: Project): Promise<BlockRef[]> {
  const blocks: BlockRef[] = [];
  for (const id of (await tables.applied.keys()).filter((one) => records.has(one))) {
    for (const block of purges.blocksOf(records.get(id))) blocks.push(block);
    await world.clock.yieldIfBusy();
  }
  return blocks;
}
