import type { BlockId, RecordId } from '../core/ids.ts';
import type { Host } from '../core/roster.ts';
import { within } from '../core/world.ts';
import { fromHost } from '../dht/ask.ts';
import { untilEnough } from '../dht/quorum.ts';
import { Malformed } from '../format/codec.ts';
import { verifyLogHead } from '../format/log-head.ts';
import { type LogRecord, recordPredecessors, verifyRecord } from '../format/record.ts';
import { verifyRoster } from '../format/signed-roster.ts';
import { formatHost } from '../format/text-forms.ts';
import { applyPending } from '../store/apply-pending.ts';
import { fetchBlocks } from './fetch-blocks.ts';
import { type News, type Peer, Round } from './round.ts';

const PAGE_BYTES = 4 * 2 ** 20;
/** How long a contested lease waits for the hosts that could still make up its majority. */
const TIEBREAK_MS = 250;

export interface UpdateOptions {
  /** Asks for the commit lease under this token, in the same round trip. */
  lease?: string;
  watch?: boolean;
  /** Waits for every host rather than a majority, to hear of what only one of them has. */
  everyone?: boolean;
}

export interface Update {
  round: Round;
  /** How many records were applied. */
  received: number;
  /** How many are known of but could not be applied, for want of a block or an earlier record. */
  incomplete: number;
}

/** Brings the local branch tree up to date with the hosts (thesis 3.5.1 and 4.4). */
export async function updateLocal(peer: Peer, options: UpdateOptions = {}): Promise<Update> {
  const { project } = peer;
  const round = await askHosts(peer, options);
  const received = await takeAnswers(round);
  if (round.answers.size > 0) {
    const now = project.world.clock.now();
    await project.change(({ tables }) => tables.lastSync.set(now), { sync: false });
  }
  return { round, received, incomplete: (await project.tables.pending.keys()).length };
}

/** Takes in the answers that have come since it was last called, and counts the records applied. */
export async function takeAnswers(round: Round): Promise<number> {
  const unavailable = new Set<BlockId>();
  let received = 0;
  for (const [host, news] of [...round.answers].filter(([one]) => !round.taken.has(one))) {
    round.taken.add(host);
    const take = async () => {
      await takeRoster(round, news);
      await takeLogs(round, host, news);
    };
    if (!(await round.attempt(host, take))) round.answers.delete(host);
    received += await applyHeld(round, unavailable);
  }
  return received;
}

async function takeRoster({ peer: { project } }: Round, { roster, rosterId }: News): Promise<void> {
  if (!roster || rosterId === project.roster.id) return;
  await project.adoptRoster(() => fromHost(() => verifyRoster(project.id, roster)));
}

export function grants({ answers }: Round): number {
  return [...answers.values()].filter(({ leased }) => leased).length;
}

/** Starts over whenever an answer brings a roster with other hosts. */
async function askHosts(peer: Peer, options: UpdateOptions): Promise<Round> {
  const { project } = peer;
  for (;;) {
    const round = new Round(peer, options);
    const asked = [...round.asked.values()];
    await untilEnough(asked, () => !options.everyone && round.reachedMajority);
    const leased = untilEnough(asked, () => grants(round) >= round.majority);
    await within(project.world.clock, TIEBREAK_MS, leased);
    peer.reporter.signal.throwIfAborted();

    for (const [host, news] of [...round.answers]) {
      if (!(await round.attempt(host, () => takeRoster(round, news)))) round.answers.delete(host);
    }
    const listed = (hosts: readonly Host[]) => hosts.map(formatHost).join();
    if (project.roster.hosts === round.hosts) return round;
    if (listed(project.roster.hosts) === listed(round.hosts)) return round;
  }
}

/** Keeps the records and log-heads of one host, a page at a time. */
async function takeLogs(round: Round, host: Host, first: News): Promise<void> {
  const { project, reporter } = round.peer;
  const taken = new Set<RecordId>();
  for (let news = first; ;) {
    const records = news.records.map((bytes) => fromHost(() => verifyRecord(project.id, bytes)));
    const heads = news.heads.map((bytes) => fromHost(() => verifyLogHead(project.id, bytes)));
    if (![...records, ...heads].every(({ writer }) => project.members.has(writer))) {
      throw new Malformed('it sent a record by someone who is not a member');
    }
    const caughtUp = news.frontier.every((id) => project.records.isApplied(id));
    const { frontier, shared } = news;
    await project.change(
      (view) => {
        for (const record of records) view.records.hold(record);
        for (const head of heads) view.records.keepLogHead(head);
        const fetched = caughtUp ? frontier : newest(shared, records);
        const old = view.tables.fetched.get(host.key) ?? [];
        if (fetched.join() !== old.join()) view.tables.fetched.set(host.key, fetched);
      },
      { sync: false },
    );
    if (caughtUp || !news.more) return;

    const before = taken.size;
    for (const { id } of records) taken.add(id);
    if (taken.size === before) throw new Malformed('it promised more records but sent none');
    reporter.signal.throwIfAborted();
    news = await round.ask(host, 'news', { ...round.newsRequest(host), budget: PAGE_BYTES });
  }
}

/** The fewest ids that stand for `earlier` and `records` together. */
function newest(earlier: RecordId[], records: LogRecord[]): RecordId[] {
  const ids = new Set([...earlier, ...records.map(({ id }) => id)]);
  for (const record of records) for (const id of recordPredecessors(record)) ids.delete(id);
  return [...ids];
}

async function applyHeld(round: Round, unavailable: Set<BlockId>): Promise<number> {
  const { project, reporter } = round.peer;
  const pending = await project.tables.pending.keys();
  if (pending.length === 0) return 0;
  await fetchBlocks(
    round,
    pending.flatMap((id) => project.records.get(id).blocks),
    unavailable,
  );
  const { records, faulty } = await applyPending(project);
  for (const { record, reason } of faulty) {
    const writer = project.members.get(record.writer)?.name ?? record.writer;
    reporter.warn(
      `set aside part of ${writer}'s record ${record.seq}: ${reason}`,
      'everything else still works; tell the administrator',
    );
  }
  return records.length;
}
