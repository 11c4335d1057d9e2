import type { BlockId, PublicKey } from '../core/ids.ts';
import { daemonsOf, type Host } from '../core/roster.ts';
import type { Block } from '../format/block.ts';
import { cutFragments, type Slot } from '../format/fragment.ts';
import { MAX_BLOCKS_ASKED, MAX_FRAGMENTS_HELD } from '../format/messages.ts';
import type { SignedRoster } from '../format/signed-roster.ts';
import { gatherBlock } from '../replication/gather-block.ts';
import { Holdings, NOTHING, sameCoding } from '../replication/holdings.ts';
import type { HostCalls } from '../replication/host-calls.ts';
import type { BlockKey, Placement } from '../replication/placement.ts';
import { inParallel } from '../system/in-parallel.ts';
import { pieceName } from './hosted-blocks.ts';
import { keyText, parseKeyText } from './key-summary.ts';
import type { ProjectHost } from './project-host.ts';

/** Repair stays in the background of whatever members are asking for. */
const BLOCKS_AT_ONCE = 4;

/** One round of repair on one project: its view of the hosts, and what it has done. */
export interface RepairRound {
  hosting: ProjectHost;
  calls: HostCalls;
  roster: SignedRoster;
  placement: Placement;
  /** By key: the roster's hosts, and those that it has lately lost. */
  hosts: Map<PublicKey, Host>;
  tally: { fetched: number; dropped: number };
  /** Throws when the round is to end early. */
  checkpoint(): void;
}

interface Case extends BlockKey {
  holders: Host[];
  isHolder: boolean;
  holdings: Holdings;
}

/**
 * Brings what this host has of each unsettled or offered block into line with its placement. It
 * fetches the share it lacks, and drops what it need not keep once every holder has its own, which
 * is the thesis's global maintenance. Gives the number of blocks that still need work.
 */
export async function settleBlocks(round: RepairRound): Promise<number> {
  const { hosting, placement } = round;
  const { blocks } = hosting.project;
  const open = (): Case[] => {
    const keys = new Map<BlockId, BlockKey>();
    for (const key of [...hosting.leads.keys()].map(parseKeyText)) {
      if (!hosting.isUnwanted(key.id)) keys.set(key.id, key);
      else hosting.leads.delete(keyText(key));
    }
    for (const id of [...blocks.unsettled, ...keys.keys()]) {
      if (blocks.pieces(id).length > 0) keys.set(id, blocks.keyOf(id));
    }
    return [...keys.values()].flatMap((key) => {
      const holders = placement.holders(key);
      const isHolder = holders.some((host) => host.key === hosting.self);
      const concerns = isHolder || blocks.pieces(key.id).length > 0;
      return concerns ? { ...key, holders, isHolder, holdings: new Holdings() } : [];
    });
  };

  const cases = open().filter((one) => !settlesAlone(round, one));
  for (let at = 0; at < cases.length; at += MAX_BLOCKS_ASKED) {
    await settleBatch(round, cases.slice(at, at + MAX_BLOCKS_ASKED));
  }
  return open().filter((one) => !hasOnlyAShare(round, one)).length;
}

function hasOnlyAShare({ hosting, placement }: RepairRound, { id, large, isHolder }: Case) {
  const { coding } = placement.layout(large);
  const [piece, ...others] = hosting.project.blocks.pieces(id);
  if (!isHolder || !piece || others.length > 0) return false;
  return coding && piece.slot ? sameCoding(piece.slot, coding) : !coding && !piece.slot;
}

/** Whether there is nothing to ask the other holders, or no point in asking them now. */
function settlesAlone(round: RepairRound, one: Case): boolean {
  if (!hasOnlyAShare(round, one)) return false;
  // Only the other holders can tell whether a fragment is the same as one of theirs.
  if (round.placement.layout(one.large).coding) {
    return one.holders.some(({ key }) => round.hosting.availability.isFailing(key));
  }
  markSettled(round, one);
  return true;
}

function markSettled({ hosting }: RepairRound, { id }: Case): void {
  hosting.project.blocks.unsettled.delete(id);
  for (const large of [false, true]) hosting.leads.delete(keyText({ id, large }));
}

async function settleBatch(round: RepairRound, cases: Case[]): Promise<void> {
  const { hosting, calls, placement } = round;
  const inStep = await survey(round, cases, ({ holders }) => holders);
  const unreadable = cases.filter(({ holdings }) => holdings.spare() < 0);
  await survey(round, unreadable, (one) => elsewhere(round, one));

  const offers = new Map<Host, string[]>();
  await inParallel(cases, BLOCKS_AT_ONCE, async (one) => {
    round.checkpoint();
    const { holders, holdings } = one;
    const { coding } = placement.layout(one.large);
    const slots = coding && holdings.assign(holders, coding);
    const shareOf = (key: PublicKey) => slots?.get(key) ?? null;
    if (one.isHolder && !(await takeShare(round, one, shareOf(hosting.self)))) return;

    const others = holders.filter(({ key }) => key !== hosting.self);
    const short = others.filter(({ key }) => !holdings.covers(key, shareOf(key)));
    // A host that goes by another roster may itself be about to drop the block.
    const unsure = others.some((host) => !inStep.has(host));
    if (short.length === 0 && !unsure) return dropSurplus(round, one, shareOf(hosting.self));
    for (const host of short.filter((other) => inStep.has(other))) {
      offers.set(host, offers.get(host) ?? []);
      offers.get(host)?.push(keyText(one));
    }
    // A holder with nothing finds that out by comparing, and then picks a fragment that is free.
    const empty = short.every(({ key }) => holdings.get(key)?.slots.length === 0);
    if (!unsure && empty && hasOnlyAShare(round, one)) markSettled(round, one);
  });

  const offer = ([host, keys]: [Host, string[]]) =>
    calls.attempt(host, () => calls.ask(host, 'offer', keys));
  if (hosting.isHost(hosting.self)) await Promise.all([...offers].map(offer));
}

/** Fills in each case's holdings. Gives the hosts that answered and go by this host's roster. */
async function survey(round: RepairRound, cases: Case[], whom: (one: Case) => Host[]) {
  const { hosting, calls, roster } = round;
  const questions = new Map<Host, Case[]>();
  for (const one of cases) {
    one.holdings.set(hosting.self, hosting.project.blocks.holding(one.id));
    for (const host of whom(one).filter(({ key }) => !one.holdings.has(key))) {
      questions.set(host, questions.get(host) ?? []);
      questions.get(host)?.push(one);
    }
  }
  const inStep = new Set<Host>();
  const ask = async (host: Host, asked: Case[]) => {
    const ids = asked.map(({ id }) => id);
    const { rosterId, held } = await calls.survey(host, ids);
    asked.forEach(({ holdings }, at) => holdings.set(host.key, held[at] ?? NOTHING));
    if (rosterId === roster.id) inStep.add(host);
  };
  await Promise.all(
    [...questions].map(([host, asked]) => calls.attempt(host, () => ask(host, asked))),
  );
  return inStep;
}

function elsewhere({ hosting, placement, hosts }: RepairRound, one: Case): Host[] {
  const keys = [
    ...(hosting.leads.get(keyText(one)) ?? []),
    ...placement.standIns(one).map(({ key }) => key),
    ...hosting.former.keys(),
  ];
  return [...new Set(keys)].flatMap((key) => hosts.get(key) ?? []);
}

/** False if the block cannot be had at present. */
async function takeShare(round: RepairRound, one: Case, share: Slot | null): Promise<boolean> {
  const { project } = round.hosting;
  const { id } = one;
  if (project.blocks.has(id, share)) return true;
  const block = project.blocks.whole(id) ?? (await fetch(round, one, share));
  if (!block) return false;
  const old = project.blocks.holding(id).slots;
  if (share && old.length >= MAX_FRAGMENTS_HELD) {
    await project.keepPiece(id, null, block.bytes);
    for (const slot of old) project.blocks.drop(id, slot);
  }
  const { bytes } = share ? cutFragments(block, share)(share.index) : block;
  await project.keepPiece(id, share, bytes);
  return true;
}

async function fetch(round: RepairRound, one: Case, share: Slot | null): Promise<Block | null> {
  const { hosting, calls, hosts } = round;
  const { id, holdings } = one;
  const me = hosts.get(hosting.self);
  if (!me || holdings.spare() < 0) return null;
  const having = [...holdings].filter(([, { whole, slots }]) => whole || slots.length > 0);
  const holders = having.flatMap(([key]) => (key === me.key ? [] : (hosts.get(key) ?? [])));
  const gathered = await gatherBlock(calls, id, {
    holders,
    others: () => elsewhere(round, one).filter((host) => host !== me),
    needed: having.some(([, { whole }]) => whole) ? 1 : (share?.needed ?? 2),
    own: hosting.project.blocks.fragments(id).map((fragment) => [me, fragment]),
  });
  if (!gathered) return null;
  const { block, liars } = gathered;
  round.tally.fetched++;
  if (hosting.project.purges.digest) hosting.unswept.add(id);
  for (const liar of liars) {
    if (liar !== me) await calls.attempt(liar, () => calls.ask(liar, 'putBlock', block));
    else
      for (const slot of holdings.get(me.key)?.slots ?? []) hosting.project.blocks.drop(id, slot);
  }
  return block;
}

function dropSurplus(round: RepairRound, one: Case, share: Slot | null): void {
  const { hosting, placement, roster } = round;
  const { blocks } = hosting.project;
  const { id, isHolder, holders } = one;
  // A removed host that can reach few of the others must not take them for all there is.
  const due = Math.min(placement.layout(one.large).width, daemonsOf(roster.hosts).length);
  if (!isHolder && holders.length < Math.max(1, due)) return;
  if (isHolder && !blocks.has(id, share)) return;
  round.checkpoint();
  const surplus = blocks
    .pieces(id)
    .filter(({ slot }) => !isHolder || pieceName(id, slot) !== pieceName(id, share));
  for (const { slot } of surplus) blocks.drop(id, slot);
  round.tally.dropped += surplus.length;
  markSettled(round, one);
}
