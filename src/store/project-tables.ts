// The rows that a member's store keeps for one project. The roster, records and log-heads are kept
// as they were signed; with the blocks, they determine every other row but the last group.

import type { Branch, Mark } from '../core/branch.ts';
import type { Claim, VersionNode } from '../core/branch-tree.ts';
import type { FileLock, Unlocking } from '../core/file-locks.ts';
import type { ContentId, PublicKey, RecordId, SnapshotId, VersionId } from '../core/ids.ts';
import {
  boolean,
  bytes,
  type Codec,
  type Decoded,
  hex,
  list,
  nullable,
  oneOf,
  struct,
  text,
} from '../format/codec.ts';
import {
  contentId,
  handle,
  label,
  natural,
  path,
  publicKey,
  recordId,
  rosterId,
  snapshotId,
  versionId,
} from '../format/fields.ts';
import { LIMITS } from '../format/limits.ts';
import { entriesCodec } from '../format/snapshot-codec.ts';
import { versionCodec } from '../format/version-codec.ts';
import type { Rows } from './database.ts';
import { logTables } from './log-tables.ts';
import { type TagMark, tagMarksCodec } from './tag-marks.ts';
import { rememberedTables } from './remembered.ts';

/** Where a piece of content lies: in which block or record body, once that is decompressed. */
const contentRow = struct({
  form: oneOf(['whole', 'patch', 'chunks']),
  size: natural,
  base: nullable(contentId),
  /** How many patches must be applied to read it. */
  depth: natural,
  inRecord: boolean,
  pack: hex<string>(),
  offset: natural,
  length: natural,
});

/** A directory in full, or as its differences from `base`. */
const directoryRow = struct({
  base: nullable(snapshotId),
  depth: natural,
  entries: entriesCodec,
  removed: list(text(255)),
});

const setAsideRow = struct({
  reason: text(2000),
  /** What could still make it apply: ids of versions, content and keys. Also the `READER` that tried. */
  needs: list(text(64)),
});

const marks = list(struct<Mark>({ version: versionId, stamp: natural }));
const claims = list(struct<Claim>({ member: publicKey, number: natural, stamp: natural }));
const lockFields = { handle, path, record: recordId, stamp: natural };

const versionRow = struct<VersionNode>({
  version: versionCodec,
  generation: natural,
  claims: claims as Codec<VersionNode['claims']>,
  home: nullable(struct({ branch: label, stamp: natural })),
  branches: list(label),
  tags: list(text(512)),
});

/** How much of a checkpoint a shallow home has taken: how many layers, and which of the first one's sources. */
export const shallowRow = struct({
  checkpoint: bytes(LIMITS.checkpointBytes),
  layers: natural,
  sources: list(natural),
});

export type Shallow = Decoded<typeof shallowRow>;
export type ContentRow = Decoded<typeof contentRow>;
export type DirectoryRow = Decoded<typeof directoryRow>;
export type SetAside = Decoded<typeof setAsideRow>;
export type Spent = { seq: number; number: number };
export type ProjectTables = ReturnType<typeof projectTables>;

export function projectTables(rows: Rows) {
  return {
    ...logTables(rows),
    ...rememberedTables(rows),

    shallow: rows.cell('shallow', shallowRow),
    setAside: rows.table<RecordId, SetAside>('x', setAsideRow),
    /** Records that a member wrote after the last accepted one. They place, tag and lock nothing. */
    late: rows.table<RecordId, boolean>('z', boolean),
    /** The removals that `late` was last worked out for. */
    removals: rows.cell('removals', text(64)),

    contents: rows.table<ContentId, ContentRow>('c', contentRow),
    /** Content that cannot be rebuilt, since it was stored as a change to purged content. */
    orphans: rows.table<ContentId, boolean>('orphan', boolean),
    /** How many orphans have arrived whole after all. */
    revived: rows.cell('revived', natural),
    /** The digest of the purges that were last carried out here, and of those that were refused. */
    purged: rows.cell('purged', text(64)),
    falsePurge: rows.cell('false-purge', text(64)),
    directories: rows.table<SnapshotId, DirectoryRow>('d', directoryRow),
    versions: rows.table<VersionId, VersionNode>('v', versionRow),
    names: rows.table<string, VersionId[]>('n', list(versionId)),
    tags: rows.table<string, VersionId[]>('t', list(versionId)),
    tagMarks: rows.table<string, TagMark[]>('g', tagMarksCodec),
    /** The records that withdraw a tag, late ones too, by the `labelKey` of its person and name. */
    withdrawals: rows.table<string, RecordId[]>('withdrawn', list(recordId)),
    branches: rows.table<string, Branch>('b', struct({ tips: marks, closings: marks })),
    numbers: rows.table<PublicKey, number>('u', natural),
    /** Both keyed by `lockKey`. */
    locks: rows.table<string, FileLock>('l', struct({ ...lockFields, member: publicKey })),
    unlockings: rows.table<string, Unlocking>('k', struct({ ...lockFields, by: publicKey })),

    outbox: rows.table<RecordId, boolean>('o', boolean),
    /** For each host, records that it sent or had, all of whose past is held here too. */
    fetched: rows.table<PublicKey, RecordId[]>('f', list(recordId)),
    /** After a loss, how far each log and its version numbers had gone. Neither is used again. */
    spent: rows.table<PublicKey, Spent>('spent', struct({ seq: natural, number: natural })),
    /** How long the journal is, and which records and roster it holds. */
    journal: rows.cell(
      'journal',
      struct({ bytes: natural, frontier: list(recordId), roster: rosterId }),
    ),
  };
}
