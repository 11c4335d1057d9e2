import { createHash } from 'node:crypto';
import type { GitId } from '../store/git-tables.ts';

export type { GitId };

/** In the order of their numbers in a pack, from 1. */
export const OBJECT_TYPES = ['commit', 'tree', 'blob', 'tag'] as const;
export type ObjectType = (typeof OBJECT_TYPES)[number];

export interface GitObject {
  type: ObjectType;
  data: Buffer;
}

/** Git compresses and patches an object as a whole, so each must fit in memory. */
export const MAX_OBJECT_BYTES = 2 ** 31 - 1;

export function streamedId(type: ObjectType, size: number, parts: Iterable<Uint8Array>): GitId {
  const hash = createHash('sha1').update(`${type} ${size}\0`);
  for (const part of parts) hash.update(part);
  return hash.digest('hex') as GitId;
}

export function objectId(type: ObjectType, data: Uint8Array): GitId {
  return streamedId(type, data.length, [data]);
}

export function isGitId(text: string): text is GitId {
  return /^[\da-f]{40}$/.test(text) && /[^0]/.test(text);
}

export const EMPTY_TREE = objectId('tree', new Uint8Array());
