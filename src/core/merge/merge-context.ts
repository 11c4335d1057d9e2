import type { Read } from '../renames/evidence.ts';
import type { IdentityTrace } from './lineage.ts';

export type Side = 'mine' | 'theirs';

/** How a file that both sides changed is merged: by line, keeping both sides' lines, or not at all. */
export type Driver = 'text' | 'union' | 'binary';

/** What a merge knows beyond its three snapshots. It asks only when the answer matters. */
export interface MergeContext {
  read: Read;
  lineage(side: Side): IdentityTrace;
  /** Takes the file's path in each snapshot that has it. */
  driver(paths: Record<Side, string> & { base: string | undefined }): Driver;
}
