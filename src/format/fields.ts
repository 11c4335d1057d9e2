// Codecs for the values that many formats share.

import type {
  BlockId,
  ContentId,
  Handle,
  ProjectId,
  PublicKey,
  RecordId,
  RosterId,
  SnapshotId,
  VersionId,
} from '../core/ids.ts';
import { labelProblem } from '../core/version.ts';
import { checked, hex, integer, text } from './codec.ts';
import { LIMITS } from './limits.ts';

export const HANDLE_BYTES = 16;

export const blockId = hex<BlockId>();
export const contentId = hex<ContentId>();
export const projectId = hex<ProjectId>();
export const publicKey = hex<PublicKey>();
export const recordId = hex<RecordId>();
export const rosterId = hex<RosterId>();
export const snapshotId = hex<SnapshotId>();
export const versionId = hex<VersionId>();
export const handle = hex<Handle>(HANDLE_BYTES);

export const natural = integer();
export const path = text(LIMITS.pathBytes);
export const label = checked(text(255), (name) => {
  const problem = labelProblem(name);
  return problem && `a branch or tag name ${problem}`;
});
