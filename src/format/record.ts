import type { BlockId, ProjectId, PublicKey, RecordId } from '../core/ids.ts';
import type { Purge } from '../core/purge.ts';
import {
  bytes,
  checked,
  decode,
  encode,
  formatted,
  integer,
  list,
  Malformed,
  nullable,
  struct,
} from './codec.ts';
import { blockId, natural, projectId, publicKey, recordId } from './fields.ts';
import { hashOf } from './hash.ts';
import { LIMITS } from './limits.ts';
import { checkSignature, type Identity, splitSigned, type Verified } from './signing.ts';

/** A place in a member's log. */
export interface Position {
  writer: PublicKey;
  seq: number;
  record: RecordId;
}

export interface BlockRef {
  id: BlockId;
  size: number;
}

/** Everything but the body stays readable, so that hosts can check and audit what they hold. */
export interface RecordFields {
  project: ProjectId;
  writer: PublicKey;
  /** From 1. */
  seq: number;
  previous: RecordId | null;
  /**
   * The newest records that the writer had, leaving out `previous` and any that lie behind
   * another. Followed all the way back they are a version vector, at the cost of one entry or so.
   */
  seen: Position[];
  /** The sequence number of the writer's roster. */
  roster: number;
  blocks: BlockRef[];
  /** A payload holding a pack. */
  body: Uint8Array;
}

/** A stub is what a purge leaves of a record: all but its body and its signature. */
export type LogRecord = Verified<RecordFields & { id: RecordId; bytes: Uint8Array; isStub?: true }>;

/** As much of a record as places it in the causal graph. */
export type RecordLinks = Pick<LogRecord, 'id' | 'writer' | 'seq' | 'previous' | 'seen'>;

export function linksOf({ id, writer, seq, previous, seen }: LogRecord): RecordLinks {
  return { id, writer, seq, previous, seen };
}

export const positionFields = { writer: publicKey, seq: integer(1, 2 ** 32), record: recordId };

export const blockRefCodec = struct<BlockRef>({ id: blockId, size: integer(0, LIMITS.packBytes) });

const headerFields = {
  project: projectId,
  writer: publicKey,
  seq: positionFields.seq,
  previous: nullable(recordId),
  seen: list(struct<Position>(positionFields), 2 * LIMITS.members),
  roster: natural,
  blocks: list(blockRefCodec),
};

const stubCodec = formatted('a purged record', struct({ id: recordId, ...headerFields }));
/** No record starts with this byte. */
const STUB_MARK = 0;

const recordCodec = formatted(
  'a record',
  checked(
    struct<RecordFields>({ ...headerFields, body: bytes(LIMITS.recordBytes) }),
    ({ seq, previous }) =>
      (seq === 1) === (previous === null) ? null : 'only the first record has no previous one',
  ),
);

export function signRecord(identity: Identity, fields: Omit<RecordFields, 'writer'>): LogRecord {
  const unsigned = encode(recordCodec, { ...fields, writer: identity.key });
  return verifyRecord(
    { project: fields.project, inherits: [] },
    identity.signed('record', unsigned),
  );
}

export function stubOf(record: LogRecord): LogRecord {
  return parse(Buffer.concat([Uint8Array.of(STUB_MARK), encode(stubCodec, record)]));
}

export const isStub = (data: Uint8Array) => data[0] === STUB_MARK;

/** The id that these bytes claim. Nothing is verified. */
export function recordIdOf(data: Uint8Array): RecordId {
  return isStub(data) ? parse(data).id : hashOf('record', data);
}

function parse(signed: Uint8Array): LogRecord {
  if (signed.length > LIMITS.recordBytes) throw new Malformed('it is too large for a record');
  if (isStub(signed)) {
    const header = decode(stubCodec, signed.subarray(1));
    return { ...header, body: signed.subarray(0, 0), bytes: signed, isStub: true } as LogRecord;
  }
  const fields = decode(recordCodec, splitSigned(signed)[0]);
  return { ...fields, id: hashOf('record', signed), bytes: signed } as LogRecord;
}

/** A project, and those whose history it carries on. A roster is one. */
export interface Lineage {
  project: ProjectId;
  inherits: readonly ProjectId[];
  purges?: readonly Purge[];
}

const vouched = new WeakMap<readonly Purge[], Set<string | null>>();

function stubsIn(purges: readonly Purge[]): Set<string | null> {
  const digests = () => purges.flatMap(({ replacements }) => replacements.map(({ stub }) => stub));
  const stubs = vouched.get(purges) ?? new Set(digests());
  vouched.set(purges, stubs);
  return stubs;
}

/** Whether the writer is a member is the roster's business, and is left to the caller. */
export function verifyRecord(lineage: Lineage, signed: Uint8Array): LogRecord {
  const { project, inherits, purges = [] } = lineage;
  const record = parse(signed);
  if (record.project !== project && !inherits.includes(record.project))
    throw new Malformed('it belongs to another project');
  if (!record.isStub) checkSignature('record', record.writer, ...splitSigned(signed));
  else if (!stubsIn(purges).has(hashOf('stub', signed)))
    throw new Malformed('it is cut down, and no purge says so');
  return record;
}

/** Reads back a record that was verified before it was stored under `id`. The hash suffices. */
export function reopenRecord(id: RecordId, signed: Uint8Array): LogRecord {
  if (recordIdOf(signed) !== id) throw new Malformed('its hash is wrong');
  return parse(signed);
}

/** The records that must be held before this one counts. */
export function recordPredecessors({
  previous,
  seen,
}: Pick<RecordFields, 'previous' | 'seen'>): RecordId[] {
  const others = seen.map(({ record }) => record);
  return previous ? [previous, ...others] : others;
}
