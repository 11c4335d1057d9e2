import { createHash } from 'node:crypto';
import type { BlockId } from '../core/ids.ts';
import { domain } from '../format/hash.ts';
import { LEAF_KEYS, type SummaryNode } from '../format/messages.ts';
import type { BlockKey } from '../replication/placement.ts';
import { rankOf } from '../system/rank-of.ts';

export const DIGITS = [...'0123456789abcdef'];

/** Small and large blocks are placed differently, so each kind has a tree of its own. */
export const rootOf = (large: boolean) => (large ? '01' : '00');

export function keyText({ id, large }: BlockKey): string {
  return rootOf(large) + id;
}

export function parseKeyText(text: string): BlockKey {
  return { id: text.slice(2) as BlockId, large: text.startsWith(rootOf(true)) };
}

/** From the first key up to, but without, the second. */
export interface SummaryRange {
  from: string;
  to: string;
}

export function digestOf(parts: readonly string[]): string {
  const hash = createHash('sha256').update(domain('summary')).update(parts.join(' '));
  return hash.digest('hex').slice(0, 32);
}

/**
 * A Merkle tree over a set of keys, with a node for each prefix of hex digits. Two hosts share only
 * some ranges of keys, so every digest is of the keys within given ranges. A node that lies wholly
 * inside them has the same digest for every peer, and only those are remembered.
 */
export class KeySummary {
  private readonly digests = new Map<string, string>();
  private readonly keys: string[];

  constructor(keys: Iterable<string>) {
    this.keys = [...keys].sort();
  }

  has(key: string): boolean {
    return this.keys[rankOf(this.keys, key)] === key;
  }

  set(key: string, present: boolean): void {
    if (this.has(key) === present) return;
    if (present) this.keys.splice(rankOf(this.keys, key), 0, key);
    else this.keys.splice(rankOf(this.keys, key), 1);
    for (let length = 0; length < key.length; length++) this.digests.delete(key.slice(0, length));
  }

  digest(prefix: string, ranges: readonly SummaryRange[]): string {
    const inside = ranges.some(({ from, to }) => from <= prefix && `${prefix}g` <= to);
    const remembered = inside ? this.digests.get(prefix) : undefined;
    if (remembered) return remembered;
    const node = this.node(prefix, ranges);
    if (node.type === 'leaf') return digestOf(node.keys);
    const digest = digestOf(node.digests);
    if (inside) this.digests.set(prefix, digest);
    return digest;
  }

  node(prefix: string, ranges: readonly SummaryRange[]): Exclude<SummaryNode, { type: 'same' }> {
    const rank = (key: string) => rankOf(this.keys, key);
    const [first, end] = [rank(prefix), rank(`${prefix}g`)];
    const keys = new Set<string>();
    for (const { from, to } of ranges) {
      const start = Math.max(first, rank(from));
      const stop = Math.min(end, rank(to), start + LEAF_KEYS + 1);
      for (const key of this.keys.slice(start, stop)) keys.add(key);
    }
    return keys.size <= LEAF_KEYS
      ? { type: 'leaf', keys: [...keys].sort() }
      : { type: 'branch', digests: DIGITS.map((digit) => this.digest(prefix + digit, ranges)) };
  }
}
