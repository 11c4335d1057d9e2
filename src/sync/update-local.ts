import type { Host } from '../core/roster.ts';
import { within } from '../core/world.ts';
import { untilEnough } from '../dht/quorum.ts';
import { formatHost } from '../format/text-forms.ts';
import { applyPending } from '../store/apply-pending.ts';
import { countIncomplete } from '../store/removals.ts';
import { BlockFetcher } from './block-fetcher.ts';
import { type FirstAnswers, type Peer, Round } from './round.ts';
import { takeNews, takeRoster } from './take-news.ts';

/** How long a contested lease waits for the hosts that could still make up its majority. */
const TIEBREAK_MS = 250;
/** The part of the patience after which, with no majority yet, stand-ins are asked as well. */
const STAND_IN_DELAY = 0.25;

export interface UpdateOptions {
  /** Asks for the commit lease under this token, in the same round trip. */
  lease?: string;
  watch?: boolean;
  first?: FirstAnswers;
  /** Waits for every host rather than a majority, to hear of what only one of them has. */
  everyone?: boolean;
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

/** Brings the local branch tree up to date with the hosts (thesis 3.5.1 and 4.4). */
export async function updateLocal(peer: Peer, options: UpdateOptions = {}): Promise<Update> {
  const { project } = peer;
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

  if (round.answers.size > 0) {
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

export function grants({ quorum }: Round): number {
  return quorum.filter(({ leased }) => leased).length;
}

/** Starts over whenever an answer brings a roster with other hosts. */
async function askHosts(peer: Peer, options: UpdateOptions): Promise<Round> {
  const { project } = peer;
  for (;;) {
    const round = new Round(peer, options);
    options.onRound?.(round);
    await hearHosts(round, options.everyone ?? false);
    peer.reporter.signal.throwIfAborted();

    for (const [host, news] of [...round.answers]) {
      if (!(await round.attempt(host, () => takeRoster(round, news)))) round.answers.delete(host);
    }
    const listed = (hosts: readonly Host[]) => hosts.map(formatHost).join();
    if (project.roster.hosts === round.hosts) return round;
    if (listed(project.roster.hosts) === listed(round.hosts)) return round;
  }
}

async function hearHosts(round: Round, everyone: boolean): Promise<void> {
  const { clock } = round.world;
  const asked = [...round.asked.values()];
  const majority = untilEnough(asked, () => round.reachedMajority);
  await within(clock, STAND_IN_DELAY * round.patienceMs, majority);
  const standIns = round.reachedMajority ? [] : round.askStandIns();
  const waitMs = (1 - STAND_IN_DELAY) * round.patienceMs;
  const standInsHeard = untilEnough([...asked, ...standIns], () => round.reachedMajority);
  await Promise.all([majority, within(clock, waitMs, standInsHeard)]);
  if (everyone) await Promise.all(asked);
  const leased = untilEnough(asked, () => grants(round) >= round.majority);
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
