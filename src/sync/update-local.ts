import type { Host } from '../core/roster.ts';
import { rosterFormat } from '../format/signed-roster.ts';
import { formatHost } from '../format/text-forms.ts';
import { untilEnough } from '../replication/quorum.ts';
import { sendRosterTo } from '../replication/send-logs.ts';
import { applyPending } from '../store/apply-pending.ts';
import { countIncomplete } from '../store/removals.ts';
import { within } from '../system/world.ts';
import { BlockFetcher } from './block-fetcher.ts';
import { exchangeCards, peersOf, somePeers } from './peers.ts';
import { adoptRoster } from './roster-memory.ts';
import { type Client, type FirstAnswers, Round } from './round.ts';
import { takeNews, takeRoster } from './take-news.ts';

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
export async function updateLocal(peer: Client, options: FetchOptions = {}): Promise<Update> {
  const { project } = peer;
  if (project.roster.invitations.length > 0) await adoptRoster(project, () => project.roster);
  const round = await askHosts(peer, options);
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
  exchangeCards(round);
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
  const { project, background } = round.peer;
  const { id, bytes } = project.roster;
  if (rosterFormat(project.roster) === 1) return;
  const hosts = [...round.answers].map(([host, news]) => [round, host, news] as const);
  for (const [among, host, { rosterId }] of [...hosts, ...round.peerAnswers()]) {
    if (rosterId !== id) background(sendRosterTo(among, host, bytes));
  }
}

/** Starts over whenever an answer brings a roster with other hosts. */
async function askHosts(peer: Client, options: FetchOptions): Promise<Round> {
  const { project } = peer;
  for (;;) {
    const round = new Round(peer, options);
    options.onRound?.(round);
    await hearAnswers(round, options);
    peer.reporter.signal.throwIfAborted();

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
  const { network } = round.peer;
  const asked = [...round.asked.values()];
  const peers = options.peers === 'none' ? [] : somePeers(round.peer, peersOf(round.peer));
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
  const { project, reporter } = round.peer;
  const pending = await project.tables.pending.keys();
  fetcher.add(pending.flatMap((id) => project.records.get(id).blocks));
  await fetcher.finish();
  if (pending.length === 0) return 0;
  const { records, warnings } = await applyPending(project);
  for (const warning of warnings) reporter.warn(...warning);
  return records.length;
}
