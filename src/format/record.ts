import type { BlockId, ProjectId, PublicKey, RecordId } from '../core/ids.ts';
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

export type LogRecord = Verified<RecordFields & { id: RecordId; bytes: Uint8Array }>;

/** As much of a record as places it in the causal graph. */
export type RecordLinks = Pick<LogRecord, 'id' | 'writer' | 'seq' | 'previous' | 'seen'>;

export function linksOf({ id, writer, seq, previous, seen }: LogRecord): RecordLinks {
  return { id, writer, seq, previous, seen };
}

export const positionFields = { writer: publicKey, seq: integer(1, 2 ** 32), record: recordId };

const recordCodec = formatted(
  'a record',
  checked(
    struct<RecordFields>({
      project: projectId,
      writer: publicKey,
      seq: positionFields.seq,
      previous: nullable(recordId),
      seen: list(struct<Position>(positionFields), 2 * LIMITS.members),
      roster: natural,
      blocks: list(struct<BlockRef>({ id: blockId, size: integer(0, LIMITS.packBytes) })),
      body: bytes(LIMITS.recordBytes),
    }),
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

function parse(signed: Uint8Array): LogRecord {
  if (signed.length > LIMITS.recordBytes) throw new Malformed('it is too large for a record');
  const fields = decode(recordCodec, splitSigned(signed)[0]);
  return { ...fields, id: hashOf('record', signed), bytes: signed } as LogRecord;
}

/** A project, and those whose history it carries on. A roster is one. */
export interface Lineage {
  project: ProjectId;
  inherits: readonly ProjectId[];
}

/** Whether the writer is a member is the roster's business, and is left to the caller. */
export function verifyRecord({ project, inherits }: Lineage, signed: Uint8Array): LogRecord {
  const record = parse(signed);
  if (record.project !== project && !inherits.includes(record.project))
    throw new Malformed('it belongs to another project');
  checkSignature('record', record.writer, ...splitSigned(signed));
  return record;
}

/** Reads back a record that was verified before it was stored under `id`. The hash suffices. */
export function reopenRecord(id: RecordId, signed: Uint8Array): LogRecord {
  if (hashOf('record', signed) !== id) throw new Malformed('its hash is wrong');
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
