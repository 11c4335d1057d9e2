// The Git ids of a project's content, directories and versions. They can be worked out again, so
// the tables may be emptied, all together, at any time.

import type { VersionId } from '../core/ids.ts';
import { boolean, hex, list, optional, struct, text } from '../format/codec.ts';
import { recordId, versionId } from '../format/fields.ts';
import type { Rows } from './database.ts';

/** A SHA-1, in lower-case hex. */
export type GitId = string & { readonly gitId: unique symbol };

export interface TreeRow {
  id: GitId;
  /** Somewhere under it is a directory with no file, which Git cannot show. */
  hidesDirectory: boolean;
}

export interface ListedTag {
  ref: string;
  id: GitId;
  /** The commit of an annotated tag. */
  peeled: GitId | undefined;
}

const gitId = hex<GitId>(20);

export function gitTables(rows: Rows) {
  return {
    /** By content id. */
    blobs: rows.table<string, GitId>('git-b', gitId),
    /** By directory id. */
    trees: rows.table<string, TreeRow>('git-d', struct({ id: gitId, hidesDirectory: boolean })),
    /** By version id. A version has a row only if all its ancestors do, or a checkpoint gave it. */
    commits: rows.table<string, GitId>('git-c', gitId),
    /** By commit id. */
    versions: rows.table<string, VersionId[]>('git-v', list(versionId)),
    /** Stands for which content read as the placeholder when these were worked out. */
    placeholders: rows.cell('git-purged', text(100)),
    /** By key, the name that a member has in those commits. */
    authors: rows.table<string, string>('git-a', text(255)),
    /** The tags as they were last listed for Git. */
    tags: rows.cell(
      'git-tags',
      list(struct<ListedTag>({ ref: text(2000), id: gitId, peeled: optional(gitId) })),
    ),
    /** The records that this list is true of, and a hash of all else that it depends on. */
    tagsState: rows.cell('git-tags-state', struct({ frontier: list(recordId), context: text(64) })),
  };
}
