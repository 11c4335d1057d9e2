// Members exchange directly, so that work flows with no host up. A peer is another member's computer.

import type { PublicKey, RecordId } from '../core/ids.ts';
import { isActive } from '../core/roster.ts';
import { encode } from '../format/codec.ts';
import { CARDS } from '../format/member-messages.ts';
import { deadlineFor } from '../replication/ask.ts';
import type { News } from '../replication/log-pages.ts';
import { sendLogs, sendRosterTo } from '../replication/send-logs.ts';
import type { Project } from '../store/project.ts';
import { inParallel } from '../system/in-parallel.ts';
import { randomFraction } from '../system/world.ts';
import type { Recipient } from '../transport/network.ts';
import { memoryOf, remember } from './host-memory.ts';
import type { Client, Round } from './round.ts';

/** In a large team, work reaches the rest through these. */
const PEERS_AT_ONCE = 8;
const BLOCKS_AT_ONCE = 4;

/** Every other computer of the project that may be listening. */
export function peersOf({ project, network }: Pick<Client, 'project' | 'network'>): Recipient[] {
  const { seats, hosts } = project.roster;
  const me = project.membership().key;
  if (!isActive(seats, me)) return [];
  return seats
    .filter(({ key, removed }) => !removed && key !== me && network.knowsWayTo?.(key))
    .map(({ key }) => ({
      key,
      contact: hosts.find((host) => host.key === key)?.contact ?? null,
      isMember: true,
    }));
}

/** Those that are connected, and as many others as there is room for, by chance. */
export function somePeers({ project, network }: Client, peers: Recipient[]): Recipient[] {
  if (peers.length <= PEERS_AT_ONCE) return peers;
  const rank = ({ key }: Recipient) =>
    randomFraction(project.world) - (network.isConnected?.(key) ? 1 : 0);
  const ranked = peers.map((peer) => ({ peer, rank: rank(peer) })).sort((a, b) => a.rank - b.rank);
  // The last place goes to one that is not connected, so that no group keeps to itself.
  return [...ranked.slice(0, PEERS_AT_ONCE - 1), ...ranked.slice(-1)].map(({ peer }) => peer);
}

/** Gives each peer that has answered all that it lacks, whoever wrote it. */
export async function shareWithPeers(round: Round): Promise<void> {
  const sending = round
    .peerAnswers()
    .map(([among, peer, news]) => among.attempt(peer, () => share(among, peer, news)));
  await Promise.all(sending);
}

async function share(round: Round, peer: Recipient, news: News): Promise<void> {
  const { project } = round.client;
  const { records, roster, blocks, purges } = project;
  if (news.rosterId !== roster.id) await sendRosterTo(round, peer, roster.bytes);
  const [frontier, held] = [records.frontier(), round.heldBy(news)];
  const ids = records.beyond(held, frontier);
  const refs = [
    ...(news.rosterId === roster.id ? [] : purges.replacing()),
    ...ids.flatMap((id) => purges.blocksOf(records.get(id))),
  ];
  // A replacement may not have come here yet.
  const needed = [...new Set(refs.map(({ id }) => id))].filter(
    (id) => !purges.isReplacement(id) || blocks.has(id),
  );
  const has = needed.length > 0 ? (await round.survey(peer, needed)).held : [];
  const lacking = needed.filter((_, at) => !has[at]?.whole);
  await inParallel(lacking, BLOCKS_AT_ONCE, async (id) => {
    round.client.reporter.signal.throwIfAborted();
    await round.ask(peer, 'putBlock', blocks.read(id));
  });
  await sendLogs(round, peer, records, { ids, held });
  round.answers.set(peer, { ...news, rosterId: roster.id, shared: [...held, ...frontier] });
  await project.change((view) => remember(view, peer, { records: frontier }), { sync: false });
}

/** Takes the address cards that the `chosen` hosts and peers sent with their news, and sends those that they lack. */
export function exchangeCards(
  round: Round,
  chosen: (key: PublicKey) => boolean = () => true,
): void {
  const { project, network, patienceMs, background } = round.client;
  const answered = [...round.answers.keys(), ...round.peerAnswers().map(([, peer]) => peer)];
  for (const target of new Map(answered.map((one) => [one.key, one])).values()) {
    if (target.storage || !chosen(target.key)) continue;
    const cards = network.cards?.compareWith(target.key, project.roster) ?? [];
    if (cards.length === 0) continue;
    const request = encode(CARDS.request, { project: project.id, cards });
    background(network.request(target, 'cards', request, deadlineFor(patienceMs, 'news')));
  }
}

/** The other members' computers that are known to hold all of these records. */
export function holdersOf(project: Project, ids: RecordId[]): PublicKey[] {
  const { records, roster } = project;
  const holds = (key: PublicKey) => {
    const known = [true, false].flatMap((isMember) => memoryOf(project, { key, isMember }).records);
    return (
      records.beyond(
        known.filter((id) => records.isApplied(id)),
        ids,
      ).length === 0
    );
  };
  const others = roster.seats.filter(
    ({ key, removed }) => !removed && key !== project.membership().key,
  );
  return ids.length > 0 ? others.map(({ key }) => key).filter(holds) : [];
}
