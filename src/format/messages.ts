// What members and hosts say to each other. Every request can be repeated without harm.

import { MAX_LOG_HEAD_BYTES } from './log-head.ts';
import {
  boolean,
  bytes,
  checked,
  type Codec,
  type Decoded,
  formatted,
  hex,
  list,
  nullable,
  oneOf,
  struct,
  text,
  union,
} from './codec.ts';
import { blockId, natural, projectId, publicKey, recordId, rosterId } from './fields.ts';
import { slotCodec } from './fragment.ts';
import { LIMITS } from './limits.ts';

export const MAX_BLOCKS_ASKED = 2000;
export const MAX_NODES_ASKED = 256;
/** A host holds several fragments of a block only while the coding or the hosts are changing. */
export const MAX_FRAGMENTS_HELD = 4;
/** A node of a Merkle summary with no more keys than this is a leaf. */
export const LEAF_KEYS = 32;

const recordIds = list(recordId, 4 * LIMITS.members);
const roster = nullable(bytes(LIMITS.rosterBytes));
const records = list(bytes(LIMITS.recordBytes));
const heads = list(bytes(MAX_LOG_HEAD_BYTES), LIMITS.members);
/** Names one attempt to commit, so that two by the same member exclude each other as well. */
const token = hex<string>(16);

const checkpoint = bytes(LIMITS.checkpointBytes);
const piece = bytes(LIMITS.packBytes + 1024);

const holding = struct({ whole: boolean, slots: list(slotCodec, MAX_FRAGMENTS_HELD) });

/** What one host has of one block. */
export type Holding = Decoded<typeof holding>;

/** One byte, 1 for a large block and 0 for a small one, and then the block's id. */
const summaryKey = checked(hex<string>(33), (key) => (key < '02' ? null : 'a bad key'));
const keyPrefix = checked(text(66), (digits) => (/^[\da-f]*$/.test(digits) ? null : 'a bad key'));
const digest = hex<string>(16);

export type SummaryNode =
  { type: 'same' } | { type: 'leaf'; keys: string[] } | { type: 'branch'; digests: string[] };

const summaryNode = union<SummaryNode>({
  same: {},
  leaf: { keys: list(summaryKey, LEAF_KEYS) },
  branch: { digests: list(digest, 16) },
});

function method<Q, A>(request: Codec<Q>, reply: Codec<A>) {
  return { request, reply };
}

const METHODS = {
  /** The records that the caller lacks and, in the same step, the commit lease if one is asked for. */
  news: method(
    struct({
      roster: nullable(rosterId),
      /** Records that the caller has, along with everything behind them. */
      known: recordIds,
      /** About how many bytes of records to send. */
      budget: natural,
      lease: nullable(token),
      /** Asks to be told of changes for as long as this connection lasts. */
      watch: boolean,
    }),
    struct({
      /** The id of the host's roster, and the roster itself if it is not the caller's. */
      rosterId: nullable(rosterId),
      roster,
      /** False if someone else holds the lease. */
      leased: boolean,
      /** Oldest first, with their writers' log-heads. */
      records,
      heads,
      more: boolean,
      /** The records that nothing else on the host follows. Whoever has these has them all. */
      frontier: recordIds,
      /** Those of `known` that the host has too. */
      shared: recordIds,
    }),
  ),
  /** Stores all of it in one synced write, and then gives up the lease. */
  put: method(
    struct({ roster, records, heads, release: nullable(token) }),
    struct({
      /** Writers whose log-head was refused because the host has a newer one. */
      stale: list(publicKey),
    }),
  ),
  lease: method(struct({ token, hold: boolean }), boolean),
  have: method(
    list(blockId, MAX_BLOCKS_ASKED),
    struct({ rosterId: nullable(rosterId), held: list(holding, MAX_BLOCKS_ASKED) }),
  ),
  /** A host that should keep only a fragment cuts it later, in place of any that proves false. */
  putBlock: method(struct({ id: blockId, bytes: bytes(LIMITS.packBytes) }), boolean),
  putFragment: method(struct({ id: blockId, bytes: piece }), boolean),
  /** The whole block if the host has it, or else its fragments. */
  getBlock: method(
    blockId,
    struct({ whole: nullable(piece), fragments: list(piece, MAX_FRAGMENTS_HELD) }),
  ),
  /** Between hosts: do our rosters, logs, and blocks within some ranges of keys agree? */
  compare: method(
    struct({
      roster: rosterId,
      /** Each from its first key up to, but without, its second. */
      ranges: list(struct({ from: keyPrefix, to: keyPrefix }), 64),
      /** The caller's digests of the keys in those ranges that start with each prefix. */
      nodes: list(struct({ prefix: keyPrefix, digest }), MAX_NODES_ASKED),
    }),
    struct({
      rosterId: nullable(rosterId),
      roster,
      /** The digest of the host's frontier. */
      logs: digest,
      /** One for each that was asked about, or none if the caller is not among its hosts. */
      nodes: list(summaryNode, MAX_NODES_ASKED),
    }),
  ),
  /** Between hosts: the caller has these blocks, and thinks that the host should fetch its share. */
  offer: method(list(summaryKey, MAX_BLOCKS_ASKED), boolean),
  // The first release answers none of those below.
  checkpoints: method(boolean, list(checkpoint, 16)),
  getPart: method(struct({ writer: publicKey, id: blockId }), nullable(piece)),
  /** `purges` is the digest of those that the caller knows of. */
  putPart: method(
    struct({ id: blockId, bytes: bytes(LIMITS.packBytes), purges: text(64) }),
    boolean,
  ),
  /** Its parts come first. */
  putCheckpoint: method(checkpoint, boolean),
};

export type Method = keyof typeof METHODS;
export type Request<M extends Method> = Decoded<(typeof METHODS)[M]['request']>;
export type Reply<M extends Method> = Decoded<(typeof METHODS)[M]['reply']>;

export const METHOD_NAMES = Object.keys(METHODS) as Method[];

/** Checked before a request is decoded, since decoding multiplies its size. */
export function maxRequestBytes(name: Method): number {
  if (name.startsWith('put')) return LIMITS.messageBytes;
  return name === 'news' ? 150 * LIMITS.members : 128 * 1024;
}

const REFUSALS = [
  'not-allowed',
  'not-listed',
  'not-a-member',
  'invalid',
  'incomplete',
  'full',
  'busy',
  'newer-format',
  'failed',
] as const;

export type RefusalReason = (typeof REFUSALS)[number];

/** A host's considered no, as opposed to silence. */
export class Refusal extends Error {
  constructor(
    readonly reason: RefusalReason,
    detail: string,
  ) {
    super(detail);
  }
}

type Answer<T> =
  { type: 'done'; value: T } | { type: 'refused'; reason: RefusalReason; detail: string };

const codecs: { [M in Method]: { request: Codec<Request<M>>; reply: Codec<Reply<M>> } } = METHODS;

export function requestCodec<M extends Method>(name: M) {
  return formatted('a request', struct({ project: projectId, value: codecs[name].request }));
}

export function answerCodec<M extends Method>(name: M): Codec<Answer<Reply<M>>> {
  const variants = {
    done: { value: codecs[name].reply as Codec<unknown> },
    refused: { reason: oneOf(REFUSALS), detail: text(1000) },
  };
  return formatted("a host's reply", union<Answer<unknown>>(variants) as Codec<Answer<Reply<M>>>);
}

/** What a host sends, unasked, to those who watch a project that has changed. */
export const noticeCodec = formatted('a notice', projectId);
