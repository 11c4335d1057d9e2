import type { ProjectId } from '../core/ids.ts';
import { decode, encode, formatted, Malformed, struct } from './codec.ts';
import { projectId } from './fields.ts';
import { type LogRecord, type Position, positionFields } from './record.ts';
import { checkSignature, type Identity, splitSigned, type Verified } from './signing.ts';

export const MAX_LOG_HEAD_BYTES = 256;

/** A member's signed word on which record is their newest. */
export type LogHead = Verified<Position & { bytes: Uint8Array }>;

const headCodec = formatted('a log-head', struct({ project: projectId, ...positionFields }));

export function signLogHead(identity: Identity, { project, seq, id }: LogRecord): LogHead {
  const fields = { project, writer: identity.key, seq, record: id };
  return verifyLogHead(project, identity.signed('log-head', encode(headCodec, fields)));
}

/** For a log-head that was verified when it was stored. */
export function seqOfLogHead(bytes: Uint8Array): number {
  return decode(headCodec, splitSigned(bytes)[0]).seq;
}

export function verifyLogHead(expected: ProjectId, bytes: Uint8Array): LogHead {
  const [data, signature] = splitSigned(bytes);
  const { project, ...position } = decode(headCodec, data);
  if (project !== expected) throw new Malformed('it belongs to another project');
  checkSignature('log-head', position.writer, data, signature);
  return { ...position, bytes } as LogHead;
}
