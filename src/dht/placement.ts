import { type BlockId, compareText, type ProjectId } from '../core/ids.ts';
import type { Host } from '../core/roster.ts';
import { hashOf } from '../format/hash.ts';

/** R: how many hosts keep each thing, or all of them if there are fewer. */
export const REPLICAS = 5;

export function majorityOf(hosts: readonly unknown[]): number {
  return Math.floor(hosts.length / 2) + 1;
}

/** Where things live, worked out from the roster alone (thesis 5.3.2). */
export class Ring {
  private readonly positions: string[];
  private readonly ordered: Host[];

  constructor(hosts: readonly Host[]) {
    const placed = hosts.map((host) => ({ host, at: hashOf('ring', host.key) }));
    placed.sort((a, b) => compareText(a.at, b.at));
    this.positions = placed.map(({ at }) => at);
    this.ordered = placed.map(({ host }) => host);
  }

  /** Every host, starting at the first one at or after `id`. */
  from(id: ProjectId | BlockId): Host[] {
    const first = Math.max(
      0,
      this.positions.findIndex((at) => at >= id),
    );
    return [...this.ordered.slice(first), ...this.ordered.slice(0, first)];
  }

  /** The hosts of a block or, given the project's id, those of its logs. */
  successors(id: ProjectId | BlockId): Host[] {
    return this.from(id).slice(0, REPLICAS);
  }
}
