import type { BlockId, PublicKey } from './ids.ts';

/** A block or a record's body that a purge has erased, and what holds the rest of it. */
export interface Replacement {
  /** The id of the block, or of the record. */
  pack: string;
  blocks: { id: BlockId; size: number }[];
  /** For a record, the hash of the stub that stands for it. */
  stub: string | null;
}

/** The administrator's statement, in the roster, that some content is gone on purpose. */
export interface Purge {
  by: PublicKey;
  /** Milliseconds since 1970. */
  time: number;
  /** A payload that names the files and the content, which hosts need not know. */
  note: Uint8Array;
  replacements: Replacement[];
}

/** What is read in place of purged content. Git ids cover it, so it can never change. */
export const PLACEHOLDER = Buffer.from(
  'The content of this file was purged from the history. Run `past purge --list` to see who did it.\n',
);

const keyOf = ({ by, time, note }: Purge) => `${by} ${time} ${Buffer.from(note).toString('hex')}`;

/** Those of `others` that are not among `purges`. */
export function purgesBeyond(purges: readonly Purge[], others: readonly Purge[]): Purge[] {
  const known = new Set(purges.map(keyOf));
  return others.filter((one) => !known.has(keyOf(one)));
}
