// The files of a folder or a bucket. A name says who wrote the file, how long it is and what its hash
// is, so two computers never give one name to different bytes, and a listing shows what is cut short.

import type { BlockId, ProjectId, PublicKey } from '../core/ids.ts';
import { bytes, formatted, list, struct, text } from './codec.ts';
import { projectId } from './fields.ts';
import { hashOf } from './hash.ts';
import { LIMITS } from './limits.ts';
import { MAX_LOG_HEAD_BYTES } from './log-head.ts';

/** Only `past host add` makes it, so nothing is ever written into an empty mount point. */
export const TOP = 'past-data';
export const LOGS = `${TOP}/logs/`;
export const BLOCKS = `${TOP}/blocks/`;
export const CHECKPOINTS = `${TOP}/checkpoints/`;
/** The only two that change. The index lists the others in `LOGS`, for readers who cannot. */
export const INDEX = `${LOGS}index`;
export const LOCK = `${TOP}/lock`;

export const rosterFileCodec = formatted(
  'a file on the host',
  struct({ project: projectId, roster: bytes(LIMITS.rosterBytes) }),
);

export const logFileCodec = formatted(
  'a file on the host',
  struct({
    records: list(bytes(LIMITS.recordBytes)),
    heads: list(bytes(MAX_LOG_HEAD_BYTES), LIMITS.members),
  }),
);

export const checkpointFileCodec = formatted(
  'a file on the host',
  struct({ checkpoint: bytes(LIMITS.checkpointBytes), covers: list(text(200)) }),
);

export interface FileName {
  /** All of it, as its writer made it. */
  name: string;
  kind: 'log' | 'roster';
  /** The id of the host. */
  host: string;
  /** These two are tags. */
  project: string;
  writer: string;
  size: number;
  hash: string;
}

export const tagOf = (id: ProjectId | PublicKey) => id.slice(0, 8);

export const hashOfFile = (data: Uint8Array) => hashOf('file', data).slice(0, 24);

export function nameFile(
  kind: FileName['kind'],
  { host, project, writer }: { host: string; project: ProjectId; writer: PublicKey },
  data: Uint8Array,
): string {
  return [kind, host, tagOf(project), tagOf(writer), data.length, hashOfFile(data)].join('-');
}

const NAME = /(log|roster)-([\da-f]{16})-([\da-f]{8})-([\da-f]{8})-([1-9]\d{0,7})-([\da-f]{24})/;

/** Finds the name inside whatever a sync program has put around it. Null for a foreign file. */
export function parseFileName(found: string): FileName | null {
  const [name, kind, host = '', project = '', writer = '', size, hash = ''] =
    NAME.exec(found.toLowerCase()) ?? [];
  if (!name || Number(size) > LIMITS.messageBytes) return null;
  return { name, kind: kind as FileName['kind'], host, project, writer, size: Number(size), hash };
}

/** Every name that a block can have starts with this. */
export const blockPath = (id: BlockId) => `${BLOCKS}${id.slice(0, 2)}/${id}`;

export function parseBlockPath(path: string): BlockId | null {
  const id = /\/[\da-f]{2}\/([\da-f]{64})[^/]*$/.exec(path)?.[1] as BlockId | undefined;
  return id && path.startsWith(blockPath(id)) ? id : null;
}

/** Dropbox and OneDrive leave such files alone. */
export const temporaryName = (random: string) => `.~past-${random}.tmp`;

export const isTemporary = (path: string) => /\/\.~past-[\da-f]+\.tmp$/.test(path);
