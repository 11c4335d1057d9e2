import type { VersionId } from '../core/ids.ts';
import { predecessors, type Version } from '../core/version.ts';
import {
  bytes,
  checked,
  encode,
  formatted,
  integer,
  list,
  nullable,
  struct,
  text,
} from './codec.ts';
import { publicKey, snapshotId, versionId } from './fields.ts';
import { hashOf } from './hash.ts';
import { LIMITS } from './limits.ts';

/** The range of a JavaScript date, in seconds. */
const MAX_TIME = 8_640_000_000_000 - 86_400;

export const versionCodec = checked(
  struct<Version>({
    parent: nullable(versionId),
    supersedes: list(versionId, LIMITS.supersedes),
    snapshot: snapshotId,
    author: nullable(publicKey),
    time: integer(-MAX_TIME, MAX_TIME),
    zone: integer(-24 * 60, 24 * 60),
    message: text(LIMITS.commitMessageBytes),
    git: nullable(bytes(4 * LIMITS.commitMessageBytes)),
  }),
  (version) => {
    const earlier = predecessors(version);
    if (new Set(earlier).size < earlier.length) return 'a version follows another twice';
    if ((version.author === null) === (version.git === null)) {
      return 'a version needs either an author or Git commit data';
    }
    return null;
  },
);

const hashed = formatted('a version', versionCodec);

export function versionIdOf(version: Version): VersionId {
  return hashOf('version', encode(hashed, version));
}
