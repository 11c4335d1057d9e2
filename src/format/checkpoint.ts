// A checkpoint is a member's signed statement of a project's state at some records (thesis 4.9). It is
// made unasked, so it travels beside the logs, and losing one loses nothing.

import type { ProjectId, PublicKey, RecordId } from '../core/ids.ts';
import { mayWrite, type Seat } from '../core/roster.ts';
import { checked, decode, encode, formatted, list, Malformed, struct, text } from './codec.ts';
import { natural, projectId, publicKey, recordId } from './fields.ts';
import { hashOf } from './hash.ts';
import { LIMITS } from './limits.ts';
import { purgesOf } from './purges.ts';
import { type BlockRef, blockRefCodec, type Lineage } from './record.ts';
import { checkSignature, type Identity, splitSigned, type Verified } from './signing.ts';

/** The first layer gives the heads of the main branch, and each further one more versions. */
export interface LayerRef {
  /** Payloads that make its index when they are joined. */
  index: BlockRef[];
  /** Packs of file content. */
  packs: BlockRef[];
}

interface Fields {
  project: ProjectId;
  writer: PublicKey;
  frontier: RecordId[];
  /** How far the project had come, which tells the newer of two. */
  age: number;
  /** The digest of the purges that it knows of. */
  purges: string;
  /** Those whom its writer has found to make false checkpoints. */
  distrusts: PublicKey[];
  layers: LayerRef[];
}

export type Checkpoint = Verified<Fields & { id: string; bytes: Uint8Array }>;

const refs = list(blockRefCodec);
const checkpointCodec = formatted(
  'a checkpoint',
  checked(
    struct<Fields>({
      project: projectId,
      writer: publicKey,
      frontier: list(recordId, LIMITS.members),
      age: natural,
      purges: text(64),
      distrusts: list(publicKey, LIMITS.members),
      layers: list(struct<LayerRef>({ index: refs, packs: refs }), 16),
    }),
    ({ frontier, layers }) => (frontier.length > 0 && layers.length > 0 ? null : 'it is empty'),
  ),
);

export function signCheckpoint(identity: Identity, fields: Omit<Fields, 'writer'>): Checkpoint {
  const data = encode(checkpointCodec, { ...fields, writer: identity.key });
  return reopenCheckpoint(identity.signed('checkpoint', data));
}

/** Checks only its signature, for one that this computer has accepted before. */
export function reopenCheckpoint(bytes: Uint8Array): Checkpoint {
  if (bytes.length > LIMITS.checkpointBytes)
    throw new Malformed('it is too large for a checkpoint');
  const [data, signature] = splitSigned(bytes);
  const fields = decode(checkpointCodec, data);
  checkSignature('checkpoint', fields.writer, data, signature);
  return { ...fields, id: hashOf('checkpoint', bytes), bytes } as Checkpoint;
}

/** Whether a newcomer may start from it. One from before a purge may hold what was erased. */
export function isCurrent(roster: Lineage & { seats: Seat[] }, checkpoint: Checkpoint): boolean {
  const { project, writer, purges } = checkpoint;
  return (
    project === roster.project &&
    mayWrite(roster.seats, writer) &&
    purges === purgesOf(roster).digest
  );
}

/** The blocks that only it refers to. */
export function partsOf({ layers }: Checkpoint): BlockRef[] {
  return layers.flatMap(({ index, packs }) => [...index, ...packs]);
}
