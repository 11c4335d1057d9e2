import { type BlockId, compareText, type ProjectId, type PublicKey } from '../core/ids.ts';
import { daemonsOf, type Host } from '../core/roster.ts';
import type { Coding } from '../format/fragment.ts';
import { hashOf } from '../format/hash.ts';
import type { BlockRef } from '../format/record.ts';
import { Cache } from '../system/cache.ts';
import { rankOf } from '../system/rank-of.ts';

/** R: how many hosts keep each whole thing, or all of them if there are fewer. */
export const REPLICAS = 5;

/** A block of this size or more is erasure-coded, where there are hosts enough. */
export const LARGE_BLOCK_BYTES = 64 * 1024;

/** A block, with all that its placement depends on. */
export interface BlockKey {
  id: BlockId;
  large: boolean;
}

export function keyOf({ id, size }: BlockRef): BlockKey {
  return { id, large: size >= LARGE_BLOCK_BYTES };
}

export function majorityOf(hosts: readonly unknown[]): number {
  return Math.floor(hosts.length / 2) + 1;
}

const positions = new Cache<PublicKey, string>(10_000);

function positionOf({ key }: Host): string {
  return positions.get(key) ?? positions.keep(key, hashOf('ring', key));
}

/** The ids after one position and up to another. It wraps around unless `after` is the lesser. */
export interface Arc {
  after: string;
  upTo: string;
}

/** Hosts in the order of their keys' hashes (thesis 5.3.2). */
export class Ring {
  private readonly positions: string[];
  private readonly ordered: Host[];

  constructor(hosts: readonly Host[]) {
    const placed = hosts.map((host) => ({ host, at: positionOf(host) }));
    placed.sort((a, b) => compareText(a.at, b.at));
    this.positions = placed.map(({ at }) => at);
    this.ordered = placed.map(({ host }) => host);
  }

  /** The first `count` hosts at or after `id`. For a project's id, the hosts of its logs. */
  successors(id: ProjectId | BlockId, count = REPLICAS): Host[] {
    return this.run(rankOf(this.positions, id), count);
  }

  /** The arcs that have `key` among their `count` successors, in order, each with those. */
  arcsOf(key: PublicKey, count: number): (Arc & { predecessor: Host; holders: Host[] })[] {
    const own = this.ordered.findIndex((host) => host.key === key);
    const length = own < 0 ? 0 : Math.min(count, this.ordered.length);
    const position = (at: number) => this.positions.at(at % this.positions.length) as string;
    return Array.from({ length }, (_, n) => {
      const at = own - length + 1 + n;
      const predecessor = this.ordered.at((at - 1) % this.ordered.length) as Host;
      return {
        after: position(at - 1),
        upTo: position(at),
        predecessor,
        holders: this.run(at, count),
      };
    });
  }

  private run(first: number, count: number): Host[] {
    const { ordered } = this;
    const length = Math.min(count, ordered.length);
    return Array.from({ length }, (_, n) => ordered.at((first + n) % ordered.length) as Host);
  }
}

/** How one class of blocks is kept: on how many hosts, and as what. */
export interface Layout {
  width: number;
  /** Null for whole copies. */
  coding: Coding | null;
}

/**
 * Where a project's data lives, worked out from its roster and who has long been absent. A folder or
 * a bucket keeps everything, whole, so that a checkout needs nothing else.
 */
export class Placement {
  readonly ring: Ring;
  private readonly large: Layout;
  private readonly storage: Host[];

  constructor(
    { hosts: all, coding }: { hosts: readonly Host[]; coding: Coding },
    absent: ReadonlySet<PublicKey> = new Set(),
  ) {
    const hosts = daemonsOf(all);
    this.storage = all.filter(({ storage }) => storage);
    const present = hosts.filter(({ key }) => !absent.has(key));
    this.ring = new Ring(present);
    const applies = hosts.length >= Math.max(REPLICAS, coding.total);
    // Among so few hosts that two more losses would be fatal, whole copies are safer.
    const thin = present.length < Math.min(coding.total, coding.needed + 2);
    this.large =
      applies && !thin
        ? { width: coding.total, coding: coding.needed > 1 ? coding : null }
        : { width: REPLICAS, coding: null };
  }

  layout(large: boolean): Layout {
    return large ? this.large : { width: REPLICAS, coding: null };
  }

  holders({ id, large }: BlockKey): Host[] {
    return [...this.ring.successors(id, this.layout(large).width), ...this.storage];
  }

  /** A majority of these must take each commit. */
  logHosts(project: ProjectId): Host[] {
    return [...this.ring.successors(project), ...this.storage];
  }

  /** The hosts that take over when holders fail, nearest first. */
  standIns({ id, large }: BlockKey): Host[] {
    const { width } = this.layout(large);
    return this.ring.successors(id, width + 2 * REPLICAS).slice(width);
  }
}
