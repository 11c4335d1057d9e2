import type { Handle, PublicKey, RecordId, SnapshotId, VersionId } from './ids.ts';

export const DEFAULT_BRANCH = 'main';

/** An immutable state of the project. Its id is the hash of exactly these fields. */
export interface Version {
  /** Null for a child of the empty root. */
  parent: VersionId | null;
  supersedes: VersionId[];
  snapshot: SnapshotId;
  /** Null for a Git commit, which is the same version whichever member brings it. */
  author: PublicKey | null;
  /** Seconds since 1970, by the author's clock. */
  time: number;
  /** Minutes east of UTC. */
  zone: number;
  message: string;
  /** What a Git commit holds beyond the fields above. */
  git: Uint8Array | null;
}

/** What a record says happened. */
export type Entry =
  /** The writer's `number`th version. Its deltas travel just before it. */
  | { type: 'version'; number: number; version: Version }
  | { type: 'place'; branch: string; version: VersionId }
  | { type: 'close'; branch: string; version: VersionId }
  | { type: 'tag'; name: string; version: VersionId; git: Uint8Array | null }
  | { type: 'lock'; handle: Handle; path: string }
  /** Ends the lock that `record` took. Written by anyone but its holder, it is a break. */
  | { type: 'unlock'; handle: Handle; path: string; record: RecordId }
  /** Retires a tag name of the writer's person, for good. `bytes` lets other releases skip it. */
  | { type: 'withdraw'; bytes: number; name: string };

/** The versions that this one directly follows, its parent first. */
export function predecessors({ parent, supersedes }: Version): VersionId[] {
  return parent ? [parent, ...supersedes] : supersedes;
}

/** Why this cannot name a branch or tag, or null. Every name that Git allows is allowed. */
export function labelProblem(name: string): string | null {
  if (name === '') return 'is empty';
  if (Buffer.byteLength(name) > 255) return 'is longer than 255 bytes';
  if (/[\p{Cc} ~^:?*[\\]/u.test(name)) return 'has a space, a control character or one of ~^:?*[\\';
  const badPart = (part: string) => part === '' || part.startsWith('.') || part.endsWith('.lock');
  if (name.split('/').some(badPart) || /\.\.|@\{|\.$/.test(name)) {
    return 'has a misplaced dot, slash or @{';
  }
  return null;
}
