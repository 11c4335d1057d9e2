// The Git ids of a project's content, directories and versions. Each row follows from the ids in
// it, so it is never stale, and the tables may be emptied (all together) at any time.

import type { VersionId } from '../core/ids.ts';
import { boolean, hex, list, struct } from '../format/codec.ts';
import { versionId } from '../format/fields.ts';
import type { Rows } from './database.ts';

/** A SHA-1, in lower-case hex. */
export type GitId = string & { readonly gitId: unique symbol };

export interface TreeRow {
  id: GitId;
  /** Somewhere under it is a directory with no file, which Git cannot show. */
  hidesDirectory: boolean;
}

export const GIT_TABLES = ['git-b', 'git-d', 'git-c', 'git-v'] as const;

const gitId = hex<GitId>(20);

export function gitTables(rows: Rows) {
  const [blobs, trees, commits, versions] = GIT_TABLES;
  return {
    /** By content id. */
    blobs: rows.table<string, GitId>(blobs, gitId),
    /** By directory id. */
    trees: rows.table<string, TreeRow>(trees, struct({ id: gitId, hidesDirectory: boolean })),
    /** By version id. A version has a row only if all its ancestors do. */
    commits: rows.table<string, GitId>(commits, gitId),
    /** By commit id. */
    versions: rows.table<string, VersionId[]>(versions, list(versionId)),
  };
}
