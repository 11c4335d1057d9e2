import type { BlockId } from '../core/ids.ts';
import type { Host } from '../core/roster.ts';
import { within } from '../system/world.ts';
import { type Block, verifyBlock } from '../format/block.ts';
import { Malformed } from '../format/codec.ts';
import { type Fragment, verifyFragment } from '../format/fragment.ts';
import type { BlockRef } from '../format/record.ts';
import { fromHost } from './ask.ts';
import { FragmentPile } from './fragment-pile.ts';
import type { HostCalls } from './host-calls.ts';
import { keyOf, type Placement } from './placement.ts';

/** A request is late after this many times the usual delay. */
const LATE_FACTOR = 3;
const LEAST_LATE_MS = 40;
/** Once this many hosts have failed to help, the search asks that many at a time. */
const WIDE_SEARCH = 8;

export interface Sources {
  /** Where the block should be. They are asked first, the quickest before the others. */
  holders: Host[];
  /** Where else it may be, likeliest first. Worked out only if the holders do not suffice. */
  others(): Host[];
  /** How many answers it should take. */
  needed: number;
  /** Fragments that the caller has already. */
  own?: [Host, Fragment][];
}

/** Where a member looks. The hosts or the coding may have changed, and repair may not have caught up. */
export function sourcesOf(placement: Placement, ref: BlockRef): Sources {
  const key = keyOf(ref);
  return {
    holders: placement.holders(key),
    others: () => placement.ring.successors(ref.id, Infinity),
    needed: placement.layout(key.large).coding?.needed ?? 1,
  };
}

export interface Gathered {
  block: Block;
  /** Hosts that gave a false copy or fragment. */
  liars: Host[];
  /** Holders that said they had nothing. */
  lacking: Host[];
}

/**
 * Fetches a block, whole or as fragments under any coding, and checks it against its id. When a
 * host is late another is asked as well. Undefined if the hosts that answer do not have enough.
 */
export async function gatherBlock(
  calls: HostCalls,
  id: BlockId,
  sources: Sources,
): Promise<Gathered | undefined> {
  const pile = new FragmentPile(id);
  const [liars, lacking]: [Host[], Host[]] = [[], []];
  let block: Block | undefined;
  for (const [host, fragment] of sources.own ?? []) block ??= pile.add(host, fragment);

  const fetchFrom = async (host: Host) => {
    const { whole, fragments } = await calls.ask(host, 'getBlock', id);
    if (block) return;
    if (!whole && fragments.length === 0 && sources.holders.includes(host)) lacking.push(host);
    try {
      if (whole) block = verifyBlock(id, whole);
      const verified = fragments.map((bytes) => fromHost(() => verifyFragment(id, bytes)));
      for (const fragment of verified) block ??= pile.add(host, fragment);
    } catch (error) {
      if (!(error instanceof Malformed)) throw error;
      liars.push(host);
      throw falseBlock();
    }
  };

  const untried = candidates(calls, sources);
  const running = new Map<Host, Promise<unknown>>();
  const faults: unknown[] = [];
  let [ended, hedges] = [0, 0];
  while (!block) {
    const short = Number.isFinite(pile.short) ? pile.short : sources.needed;
    const width = ended >= sources.holders.length + WIDE_SEARCH ? WIDE_SEARCH : short + hedges;
    while (running.size < width) {
      const host = untried.next().value;
      if (!host) break;
      const fetched = calls.attempt(host, () => fetchFrom(host));
      const end = () => {
        running.delete(host);
        ended++;
      };
      running.set(host, fetched.catch((error: unknown) => faults.push(error)).finally(end));
    }
    if (running.size === 0) return undefined;

    const [before, anyEnds] = [ended, Promise.race(running.values())];
    await within(calls.world.clock, lateAfterMs(calls, hedges), anyEnds);
    if (faults.length > 0) throw faults[0];
    if (ended === before) hedges++;
  }
  for (const host of pile.liars(block)) {
    liars.push(host);
    calls.failures.set(host, falseBlock());
  }
  return { block, liars, lacking };
}

/** It grows quickly, since when the caller's own link is the slow part, asking more only hurts. */
function lateAfterMs({ delays, patienceMs }: HostCalls, hedges: number): number {
  const first = Math.max(LEAST_LATE_MS, LATE_FACTOR * delays.usualMs);
  return hedges < 2 ? first * (hedges + 1) : Math.max(first * 4, patienceMs * 2);
}

function falseBlock(): Malformed {
  return new Malformed('it gave a corrupt block');
}

/** Each is chosen only when it is needed, by what is known of the hosts at that moment. */
function* candidates(calls: HostCalls, sources: Sources): Generator<Host, undefined> {
  const cost = (host: Host) =>
    calls.failures.has(host) ? Number.MAX_VALUE : calls.delays.expectedMs(host.key);
  const left = [...sources.holders];
  while (left.sort((a, b) => cost(a) - cost(b)).length > 0) yield left.shift() as Host;
  const asked = new Set(sources.holders.map(({ key }) => key));
  for (const host of sources.others()) {
    if (!asked.has(host.key)) yield host;
    asked.add(host.key);
  }
}
