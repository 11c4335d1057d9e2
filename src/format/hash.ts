import { createHash, type Hash } from 'node:crypto';
import type { BlockId, ContentId, RecordId, RosterId, SnapshotId, VersionId } from '../core/ids.ts';

interface Ids {
  block: BlockId;
  content: ContentId;
  directory: SnapshotId;
  record: RecordId;
  roster: RosterId;
  version: VersionId;
  amendment: string;
  stub: string;
  checkpoint: string;
  /** Of a file in a folder or a bucket, and of such a host's id. */
  file: string;
  storage: string;
  /** A position on the ring of hosts. */
  ring: string;
  /** The check digits in the text form of an id. */
  check: string;
}

const domains: Record<string, Buffer> = {};

/** Goes before whatever is hashed or signed, so that nothing of one kind can pass for another. */
export function domain(kind: string): Buffer {
  return (domains[kind] ??= Buffer.from(`pastwatch/1/${kind}\0`));
}

export class Hasher<K extends keyof Ids> {
  private readonly hash: Hash;

  constructor(kind: K) {
    this.hash = createHash('sha256').update(domain(kind));
  }

  add(data: Uint8Array | string): this {
    this.hash.update(data);
    return this;
  }

  finish(): Ids[K] {
    return this.hash.digest('hex') as Ids[K];
  }
}

export function hashOf<K extends keyof Ids>(kind: K, data: Uint8Array | string): Ids[K] {
  return new Hasher(kind).add(data).finish();
}
