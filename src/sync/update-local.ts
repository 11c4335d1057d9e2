import type { RecordId } from '../core/ids.ts';
import type { Host } from '../core/roster.ts';
import { Malformed } from '../format/codec.ts';
import { recordPredecessors } from '../format/record.ts';
import { rosterFormat, verifyRoster } from '../format/signed-roster.ts';
import { formatHost } from '../format/text-forms.ts';
import { fromHost } from '../replication/ask.ts';
import { type LogPage, logPages, type News } from '../replication/log-pages.ts';
import { untilEnough } from '../replication/quorum.ts';
import { sendRosterTo } from '../replication/send-logs.ts';
import { applyPending, mustFitCheckpoint } from '../store/apply-pending.ts';
import { awaitedReplacements, carryOutPurges } from '../store/carry-out-purges.ts';
import type { Project } from '../store/project.ts';
import { countIncomplete } from '../store/removals.ts';
import { NotFetched } from '../system/not-fetched.ts';
import { within } from '../system/world.ts';
import { BlockFetcher } from './block-fetcher.ts';
import { fetchMore } from './deepen.ts';
import { remember } from './host-memory.ts';
import { exchangeCards, peersOf, somePeers } from './peers.ts';
import { adoptRoster } from './roster-memory.ts';
import { type Client, type FirstAnswers, Round } from './round.ts';

/** How long a contested lease waits for the hosts that could still make up its majority. */
const TIEBREAK_MS = 250;
/** How much longer than the hosts a connected peer may take. */
const PEER_GRACE_MS = 100;
/** The part of the patience after which, with no majority yet, stand-ins are asked as well. */
const STAND_IN_DELAY = 0.25;

export interface FetchOptions {
  /** Asks for the commit lease under this token, in the same round trip. */
  lease?: string;
  watch?: boolean;
  first?: FirstAnswers;
  /** Waits for every host rather than a majority, to hear of what only one of them has. */
  everyone?: boolean;
  /** Which peers to ask. By default those that are connected, and the rest if the hosts are late. */
  peers?: 'all' | 'none';
  /** The hosts did not answer a moment ago, so peers are asked at once. */
  hostsAreDown?: boolean;
  /** Hears of each round as it begins. There is another whenever the hosts turn out to be others. */
  onRound?(round: Round): void;
}

export interface Update {
  round: Round;
  /** How many records were applied. */
  received: number;
  /** How many are known of but could not be applied, for want of a block or an earlier record. */
  incomplete: number;
}

/** Brings the local branch tree up to date with the hosts and peers (thesis 3.5.1 and 4.4). */
export async function updateLocal(client: Client, options: FetchOptions = {}): Promise<Update> {
  const { project } = client;
  if (project.roster.invitations.length > 0) await adoptRoster(project, () => project.roster);
  const round = await askHosts(client, options);
  // Whatever this sends goes while the records are fetched, so it costs no round trip of its own.
  const early = new Set([...round.answers.keys()].map(({ key }) => key));
  exchangeCards(round, (key) => early.has(key));
  const counted = round.reachedMajority;
  let received = await takeAnswers(round);

  // A host that lied or is stale has only made up the numbers, so another is waited for.
  const sound = () =>
    round.logHosts.filter((host) => round.answers.has(host) && !round.doubts.has(host));
  const asked = round.logHosts.flatMap((host) => round.asked.get(host) ?? []);
  while (counted && sound().length < round.majority) {
    await untilEnough(asked, () => untaken(round).length > 0);
    if (untaken(round).length === 0) break;
    received += await takeAnswers(round);
  }

  for (const among of round.peerRounds) received += await takeAnswers(among);
  if (round.answers.size > 0) await fetching(round, () => mustFitCheckpoint(project));
  await carryOutPurges(project);
  exchangeCards(round, (key) => !early.has(key));
  passOnRoster(round);
  if (round.answers.size + round.peerAnswers().length > 0) {
    const now = project.world.clock.now();
    await project.change(({ tables }) => tables.lastSync.set(now), { sync: false });
  }
  return { round, received, incomplete: await countIncomplete(project) };
}

function untaken({ answers, taken }: Round) {
  return [...answers].filter(([host]) => !taken.has(host));
}

/** Takes in the answers that have come since it was last called, and counts the records applied. */
export async function takeAnswers(round: Round): Promise<number> {
  const fetcher = new BlockFetcher(round);
  let received = 0;
  for (const [host, news] of untaken(round)) {
    round.taken.add(host);
    const taken = round.attempt(host, () => takeNews(round, host, news, fetcher));
    // No block may still be on its way to the store when an error ends the command.
    await taken.catch(() => fetcher.finish());
    if (!(await taken)) round.answers.delete(host);
    received += await applyHeld(round, fetcher);
  }
  return received;
}

/** Taking in members' amendments can lead to a new roster here, which should not wait for a commit. */
function passOnRoster(round: Round): void {
  const { project, background } = round.client;
  const { id, bytes } = project.roster;
  if (rosterFormat(project.roster) === 1) return;
  const hosts = [...round.answers].map(([host, news]) => [round, host, news] as const);
  for (const [among, host, { rosterId }] of [...hosts, ...round.peerAnswers()]) {
    if (rosterId !== id) background(sendRosterTo(among, host, bytes));
  }
}

/** Starts over whenever an answer brings a roster with other hosts. */
async function askHosts(client: Client, options: FetchOptions): Promise<Round> {
  const { project } = client;
  for (;;) {
    const round = new Round(client, options);
    options.onRound?.(round);
    await hearAnswers(round, options);
    client.reporter.signal.throwIfAborted();

    for (const [host, news] of [...round.answers]) {
      if (!(await round.attempt(host, () => takeRoster(round, news)))) round.answers.delete(host);
    }
    const listed = (hosts: readonly Host[]) => hosts.map(formatHost).join();
    if (project.roster.hosts === round.hosts) return round;
    if (listed(project.roster.hosts) === listed(round.hosts)) return round;
  }
}

async function hearAnswers(round: Round, options: FetchOptions): Promise<void> {
  const { clock } = round.world;
  const { network } = round.client;
  const asked = [...round.asked.values()];
  const peers = options.peers === 'none' ? [] : somePeers(round.client, peersOf(round.client));
  const isLogHost = ({ key }: Host) => round.logHosts.some((host) => host.key === key);
  const inReach = (peer: Host) => options.peers === 'all' || network.isConnected?.(peer.key);
  const nearby = options.hostsAreDown
    ? []
    : peers.filter((peer) => inReach(peer) && !isLogHost(peer));
  const [self, others] = [round.askSelf(), round.askPeers(nearby, { standIn: false })];

  const majority = untilEnough(asked, () => round.reachedMajority);
  await within(clock, options.hostsAreDown ? 0 : STAND_IN_DELAY * round.patienceMs, majority);
  if (!round.reachedMajority) {
    const standIns = [...round.askStandIns(), ...round.askPeers(peers, { standIn: true })];
    const waitMs = (1 - STAND_IN_DELAY) * round.patienceMs;
    const standInsHeard = untilEnough([...asked, ...standIns], () => round.reachedMajority);
    const heard = Promise.all([majority, within(clock, waitMs, standInsHeard)]);
    // Two who waited for the hosts, each with a part of the lock, would only hold each other up.
    let isOver = false;
    const tasks = [heard.then(() => (isOver = true)), ...self, ...standIns];
    await untilEnough(tasks, () => isOver || round.isHeldByPeer);
  }
  await Promise.all(options.everyone ? [...asked, ...self] : self);
  if (options.peers === 'all') await Promise.all(others);
  else if (others.length > 0) await within(clock, PEER_GRACE_MS, Promise.all(others));
  if (round.isHeldByPeer) return;
  const leased = untilEnough(asked, () => round.grants >= round.majority);
  await within(clock, TIEBREAK_MS, leased);
}

async function applyHeld(round: Round, fetcher: BlockFetcher): Promise<number> {
  const { project, reporter } = round.client;
  const pending = await project.tables.pending.keys();
  fetcher.add(pending.flatMap((id) => project.lackedBlocks(project.records.get(id))));
  fetcher.add(awaitedReplacements(project));
  await fetcher.finish();
  if (pending.length === 0) return 0;
  const { records, warnings } = (await fetching(round, () => applyPending(project))) ?? {};
  for (const warning of warnings ?? []) reporter.warn(...warning);
  // Records that made a shallow home fetch everything were applied in the course of that.
  return records?.length || pending.filter((id) => project.records.isApplied(id)).length;
}

/** Runs `work` again after each fetch that a shallow home needs for it. Undefined if one fails. */
async function fetching<T>({ client }: Round, work: () => Promise<T> | T): Promise<T | undefined> {
  for (;;) {
    try {
      return await work();
    } catch (error) {
      if (!(error instanceof NotFetched)) throw error;
      // A copy that is being worked out is thrown away if it is found wanting.
      const { project } = client;
      if (!project.journal || !(await fetchMore(project, client, error.need)).ok) return undefined;
    }
  }
}

/** Such a host is behind a shallow home's checkpoint, and would send it the whole history. */
export function lacksFloor({ records }: Project, { shared }: News): boolean {
  return !records.floor.every((id) => shared.includes(id));
}

/** Adopts the roster in a host's answer, if that is newer. Gives its sequence number, or 0. */
async function takeRoster(round: Round, { roster, rosterId }: News): Promise<number> {
  const { project } = round.client;
  const known = [project.roster, round.roster].find(({ id }) => id === rosterId);
  if (known || !roster) return known?.seq ?? 0;
  const offered = fromHost(() => verifyRoster(project.id, roster));
  await adoptRoster(project, () => offered);
  return offered.seq;
}

/**
 * Keeps the roster, records and log-heads of one host, and starts on the blocks of each page while
 * the next is on its way. Signs that the host is stale become doubts.
 */
async function takeNews(round: Round, host: Host, first: News, fetcher: BlockFetcher) {
  const { project, reporter } = round.client;
  const { records } = project;
  const roster = await takeRoster(round, first);
  const expected = round.expected.get(host);
  // Other hosts give the logs up when they are no longer needed.
  const isLogHost = round.logHosts.includes(host);
  if (isLogHost && expected?.records.some((id) => !first.shared.includes(id))) {
    round.doubt(host, 'it no longer shows records that it had');
  } else if (roster < (expected?.roster ?? 0)) {
    round.doubt(host, 'it has gone back to an older roster');
  }

  if (lacksFloor(project, first)) return;
  const hasAll = ({ frontier }: News) => frontier.every((id) => records.isApplied(id));
  const start = { ...first, more: first.more && !hasAll(first) };
  const known = () => [...records.frontier(), ...records.floor];
  for await (const page of logPages(round, host, project.roster, start, known)) {
    const { news, heads } = page;
    if (![...page.records, ...heads].every(({ writer }) => project.members.has(writer))) {
      throw new Malformed('it sent a record by someone who is not a member');
    }
    const arrived = page.records.map(project.purges.redact);
    await project.change(
      (view) => {
        for (const record of arrived) view.records.hold(record);
        for (const head of heads) view.records.keepLogHead(head);
        const held = hasAll(news) ? news.frontier : page.cursor;
        remember(view, host, { records: held, roster });
      },
      { sync: false },
    );
    fetcher.add(
      arrived.flatMap((one) => (records.isApplied(one.id) ? [] : project.lackedBlocks(one))),
    );
    // The host may have been given a newer roster between two pages.
    const shown = news.rosterId === first.rosterId ? roster : project.roster.seq;
    const doubt = staleness(page, project, shown);
    if (doubt) round.doubt(host, doubt);
    reporter.signal.throwIfAborted();
  }
}

/** Every record says what its writer had seen, which gives away a host that shows only a part. */
function staleness(
  { news, records, heads }: LogPage,
  project: Project,
  shown: number,
): string | null {
  const isHeld = (id: RecordId) => project.records.has(id) || project.records.isApplied(id);
  const own = records.filter((record) => record.project === project.id);
  // A shallow home cannot tell a record that is withheld from one behind its checkpoint.
  if (!project.isShallow && !records.every((record) => recordPredecessors(record).every(isHeld))) {
    return 'it withholds a record that another refers to';
  }
  if (own.some(({ roster }) => roster > shown)) {
    return 'its roster is older than one that a record refers to';
  }
  if (news.more) return null;
  if (!news.frontier.every(isHeld)) return 'it withholds records that it says it has';
  const newest = new Map(heads.map(({ writer, seq }) => [writer, seq]));
  const outrun = records.some(({ writer, seq }) => seq > (newest.get(writer) ?? Infinity));
  return outrun ? 'it gave a log-head that is older than its own records' : null;
}
