// Erasure coding. A block's id cannot vouch for one fragment, so each fragment lists the digests of
// its whole set. Damage then shows without any other fragment, and a forgery is a different set,
// which a reader never mixes with the true one.

import { createHash } from 'node:crypto';
import { createRequire } from 'node:module';
import type * as Library from '@digitaldefiance/reed-solomon-erasure.wasm';
import type { BlockId } from '../core/ids.ts';
import { type Block, verifyBlock } from './block.ts';
import {
  bytes,
  checked,
  type Decoded,
  decode,
  encode,
  formatted,
  hex,
  integer,
  list,
  Malformed,
  struct,
} from './codec.ts';
import { domain } from './hash.ts';
import { LIMITS } from './limits.ts';
import type { Verified } from './signing.ts';

export interface Coding {
  needed: number;
  total: number;
}

export const WIDEST_CODING: Coding = { needed: 7, total: 14 };

/** Which fragment of a block, under which coding. */
export interface Slot extends Coding {
  index: number;
}

const slotFields = {
  needed: integer(2, WIDEST_CODING.needed),
  total: integer(2, WIDEST_CODING.total),
  index: integer(0, WIDEST_CODING.total - 1),
};

const slotProblem = ({ needed, total, index }: Slot) =>
  needed <= total && index < total ? null : 'there is no such fragment';

export const slotCodec = checked(struct<Slot>(slotFields), slotProblem);

const fragmentCodec = formatted(
  'a fragment',
  struct({
    slot: slotCodec,
    /** Of the block. */
    size: integer(1, LIMITS.packBytes),
    digests: list(hex<string>(), WIDEST_CODING.total),
    /** The hash of the block's id and of all that the fragments of one set have in common. */
    set: hex<string>(),
    data: bytes(LIMITS.packBytes),
  }),
);

type Fields = Decoded<typeof fragmentCodec>;

/** Sound in itself. Whether it is truly part of its block shows only when that is rebuilt. */
export type Fragment = Verified<Fields & { bytes: Uint8Array }>;

function digestOf(kind: string, data: Uint8Array | string): string {
  return createHash('sha256').update(domain(kind)).update(data).digest('hex');
}

function setOf(id: BlockId, { needed, total }: Coding, size: number, digests: string[]): string {
  return digestOf('fragment-set', [id, needed, total, size, ...digests].join(' '));
}

/**
 * A new coder for every use: the library's `reconstruct` leaves its WebAssembly heap corrupt, and a
 * coder that is used again then gives wrong bytes or fails. It is required rather than imported,
 * since its ES module cannot find its own WebAssembly file and most commands never need it.
 */
function reedSolomon(): Library.ReedSolomonErasure {
  const load = createRequire(import.meta.url);
  const library = load('@digitaldefiance/reed-solomon-erasure.wasm') as typeof Library;
  return library.ReedSolomonErasure.fromCurrentDirectorySync();
}

function mustSucceed(result: number): void {
  if (result !== 0) throw new Error(`the Reed-Solomon coder failed with code ${result}`);
}

/** Codes a block. Gives a function from an index to that fragment. */
export function cutFragments(
  { id, bytes: whole }: Block,
  { needed, total }: Coding,
): (index: number) => Fragment {
  const size = whole.length;
  const length = Math.ceil(size / needed);
  const shards = new Uint8Array(length * total);
  shards.set(whole);
  if (total > needed) mustSucceed(reedSolomon().encode(shards, needed, total - needed));
  const shard = (index: number) => shards.subarray(index * length, (index + 1) * length);
  const digests = Array.from({ length: total }, (_, index) => digestOf('fragment', shard(index)));
  const set = setOf(id, { needed, total }, size, digests);
  return (index) => {
    const fields = { slot: { needed, total, index }, size, digests, set, data: shard(index) };
    return { ...fields, bytes: encode(fragmentCodec, fields) } as Fragment;
  };
}

export function verifyFragment(id: BlockId, encoded: Uint8Array): Fragment {
  const fields = decode(fragmentCodec, encoded);
  const { slot, size, digests, set, data } = fields;
  const sound =
    digests.length === slot.total &&
    data.length === Math.ceil(size / slot.needed) &&
    set === setOf(id, slot, size, digests) &&
    digests[slot.index] === digestOf('fragment', data);
  if (!sound) throw new Malformed('its hash is wrong');
  return { ...fields, bytes: encoded } as Fragment;
}

/** Takes enough distinct fragments of one set. Throws `Malformed` if the set is a forgery. */
export function rebuildBlock(id: BlockId, fragments: readonly [Fragment, ...Fragment[]]): Block {
  const [{ slot, size, data }] = fragments;
  const shards = new Uint8Array(data.length * slot.total);
  const present = new Array<boolean>(slot.total).fill(false);
  for (const fragment of fragments) {
    shards.set(fragment.data, fragment.slot.index * data.length);
    present[fragment.slot.index] = true;
  }
  if (present.slice(0, slot.needed).includes(false)) {
    mustSucceed(reedSolomon().reconstruct(shards, slot.needed, slot.total - slot.needed, present));
  }
  return verifyBlock(id, shards.slice(0, size));
}
