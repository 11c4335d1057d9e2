import type { PublicKey, RecordId } from '../core/ids.ts';
import type { Host } from '../core/roster.ts';
import { Holdings, NOTHING } from '../replication/holdings.ts';
import { type BlockKey, keyOf } from '../replication/placement.ts';
import type { Round } from './round.ts';
import { takeAnswers } from './update-local.ts';

export interface Copies {
  /** Records and blocks on fewer hosts than they should be. A silent host holds none. */
  underReplicated: number;
  /** Those among them that the hosts that answered cannot give at all. */
  unavailable: number;
  /** How many more hosts may be lost, whichever they are, before something is unavailable. */
  mayFail: number;
  /** How many of the records and blocks that belong on each host it lacks. */
  missing: Map<PublicKey, number>;
}

interface Counted extends BlockKey {
  holders: Host[];
  holdings: Holdings;
}

/** Asks every host what it holds of the history that is known here. It takes their word for it. */
export async function countCopies(round: Round): Promise<Copies> {
  const { placement, logHosts } = round;
  const { records, purges } = round.client.project;
  await Promise.all(round.asked.values());
  if (round.quorum.length < logHosts.length) await Promise.all(round.askStandIns());
  await takeAnswers(round);

  const copies: Copies = { underReplicated: 0, unavailable: 0, mayFail: 0, missing: new Map() };
  const lacks = ({ key }: Host, n = 1) =>
    copies.missing.set(key, (copies.missing.get(key) ?? 0) + n);
  // The roster is on every host that keeps logs, even when there is no record yet.
  let spare = round.answers.size - 1;
  const judge = (isShort: boolean, margin: number) => {
    if (isShort) copies.underReplicated++;
    if (margin < 0) copies.unavailable++;
    spare = Math.min(spare, margin);
  };

  const everything = records.beyond([]);
  const lackers = new Map<RecordId, number>();
  for (const [host, news] of round.answers) {
    const lacking = records.beyond(round.heldBy(news));
    for (const id of lacking) lackers.set(id, (lackers.get(id) ?? 0) + 1);
    if (logHosts.includes(host)) lacks(host, lacking.length);
  }
  for (const id of everything) {
    const held = round.answers.size - (lackers.get(id) ?? 0);
    judge(held < logHosts.length, held - 1);
  }

  const refs = everything.flatMap((id) => purges.blocksOf(records.get(id)));
  const keys = new Map(refs.map((ref) => [ref.id, keyOf(ref)]));
  const blocks = [...keys.values()].map((key) => {
    return { ...key, holders: placement.holders(key), holdings: new Holdings() };
  });
  const isShort = ({ holders, holdings, large }: Counted) =>
    holdings.copies(placement.layout(large).coding) < holders.length;
  await survey(round, blocks, ({ holders }) => holders, round.hosts);
  await survey(round, blocks.filter(isShort), (block) => placement.standIns(block));
  for (const block of blocks) {
    judge(isShort(block), block.holdings.spare());
    for (const host of block.holders) {
      const held = block.holdings.get(host.key);
      if (held && !held.whole && held.slots.length === 0) lacks(host);
    }
  }
  return { ...copies, mayFail: Math.max(0, spare) };
}

/** The hosts in `anyway` are asked even if they should hold nothing, to see that they are up. */
async function survey(
  round: Round,
  blocks: Counted[],
  whom: (block: Counted) => Host[],
  anyway: readonly Host[] = [],
): Promise<void> {
  const shares = new Map<Host, Counted[]>(anyway.map((host) => [host, []]));
  for (const block of blocks) {
    for (const host of whom(block)) {
      shares.set(host, shares.get(host) ?? []);
      shares.get(host)?.push(block);
    }
  }
  const ask = async (host: Host, share: Counted[]) => {
    const ids = share.map(({ id }) => id);
    const { held } = await round.survey(host, ids);
    share.forEach(({ holdings }, at) => holdings.set(host.key, held[at] ?? NOTHING));
  };
  await Promise.all(
    [...shares].map(([host, share]) => round.attempt(host, () => ask(host, share))),
  );
}
