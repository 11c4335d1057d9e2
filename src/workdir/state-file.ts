// `.past/state`: all that a working directory knows beyond its files.

import { readFileSync } from 'node:fs';
import type { Delta } from '../core/deltas.ts';
import type { ContentId, Handle, ProjectId, SnapshotId, VersionId } from '../core/ids.ts';
import { type Conflict, CONFLICT_KINDS, type Fix } from '../core/merge/conflict.ts';
import { PastError } from '../core/past-error.ts';
import type { FileItem } from '../core/snapshot.ts';
import {
  decode,
  encode,
  formatted,
  list,
  Malformed,
  nullable,
  oneOf,
  struct,
  text,
} from '../format/codec.ts';
import { handle, label, path, projectId, versionId } from '../format/fields.ts';
import { deltasCodec, fileItemCodec } from '../format/snapshot-codec.ts';

/** A file held at the content it had in another version (thesis 4.7.2). */
export interface Pin {
  path: string;
  version: VersionId;
  item: FileItem;
}

/** Where a working directory stands. `F` is how a snapshot is given. */
export interface Situation<F = SnapshotId> {
  branch: string;
  /** The working version, or null before the first commit. */
  version: VersionId | null;
  /** The tracked entries, with pending additions, removals and renames. Content is on the disk. */
  tracked: F;
  /** What the next commit supersedes. */
  merging: VersionId[];
  conflicts: Conflict[];
  /** Files that were given conflict markers since the last commit. */
  marked: Handle[];
  pins: Pin[];
}

/** A change that can be taken back. In both situations `tracked` has the content of the time. */
export interface Step<F = SnapshotId> {
  command: string;
  before: Situation<F>;
  after: Situation<F>;
}

export interface State<F = SnapshotId> {
  project: ProjectId;
  /** Set if only this directory of the project is checked out. */
  subdirectory: { path: string; handle: Handle } | null;
  now: Situation<F>;
  /** The uncommitted merges, for `merge --abort`. */
  merge: Step<F> | null;
  /** The last change to the files, and what `merge` was before it. */
  undo: { step: Step<F>; merge: Step<F> | null } | null;
  /** The journal: set from before the first file is changed until after the last. */
  writing: { from: F; to: F } | null;
}

/** A snapshot that is in no version, given as its differences from one that is. */
export interface StoredSnapshot {
  version: VersionId | null;
  deltas: Delta[];
}

export type StoredState = State<StoredSnapshot>;

const snapshot = struct<StoredSnapshot>({ version: nullable(versionId), deltas: deltasCodec });
const fixes = list(struct<Fix>({ handle, path: nullable(path), item: nullable(fileItemCodec) }));

const situation = struct<Situation<StoredSnapshot>>({
  branch: label,
  version: nullable(versionId),
  tracked: snapshot,
  merging: list(versionId),
  conflicts: list(
    struct<Conflict>({
      kind: oneOf(CONFLICT_KINDS),
      path,
      detail: text(2 ** 20),
      mine: fixes,
      theirs: fixes,
    }),
  ),
  marked: list(handle),
  pins: list(struct<Pin>({ path, version: versionId, item: fileItemCodec })),
});

const step = struct<Step<StoredSnapshot>>({
  command: text(100),
  before: situation,
  after: situation,
});

const stateCodec = formatted(
  'this working directory',
  struct<StoredState>({
    project: projectId,
    subdirectory: nullable(struct({ path, handle })),
    now: situation,
    merge: nullable(step),
    undo: nullable(struct({ step, merge: nullable(step) })),
    writing: nullable(struct({ from: snapshot, to: snapshot })),
  }),
);

export function encodeState(state: StoredState): Uint8Array {
  return encode(stateCodec, state);
}

export function readState(file: string): StoredState {
  try {
    return decode(stateCodec, readFileSync(file));
  } catch (error) {
    if (!(error instanceof Malformed)) throw error;
    throw new PastError(
      'trust',
      'damaged-workdir',
      `${file} is damaged: ${error.message}`,
      'your files and commits are safe: make a new checkout, and copy any uncommitted edits into it',
    );
  }
}

/** The same state with each snapshot converted. `near` is a version that it differs little from. */
export function mapSnapshots<A, B>(
  state: State<A>,
  convert: (snapshot: A, near: VersionId | null) => B,
): State<B> {
  const { now, merge, undo, writing } = state;
  const situationOf = (s: Situation<A>) => ({ ...s, tracked: convert(s.tracked, s.version) });
  const stepOf = (s: Step<A>) => ({
    ...s,
    before: situationOf(s.before),
    after: situationOf(s.after),
  });
  return {
    ...state,
    now: situationOf(now),
    merge: merge && stepOf(merge),
    undo: undo && { step: stepOf(undo.step), merge: undo.merge && stepOf(undo.merge) },
    writing: writing && {
      from: convert(writing.from, undo?.step.before.version ?? null),
      to: convert(writing.to, now.version),
    },
  };
}

export function conflictItems(conflicts: readonly Conflict[]): FileItem[] {
  return conflicts.flatMap(({ mine, theirs }) =>
    [...mine, ...theirs].flatMap(({ item }) => item ?? []),
  );
}

/** All the uncommitted content that a state may ever need to write. */
export function contentsNamedBy(state: StoredState): Set<ContentId> {
  const named = new Set<ContentId>();
  mapSnapshots(state, ({ deltas }) => {
    for (const delta of deltas) if (delta.type === 'file') named.add(delta.content);
  });
  const situations = [state.now, ...(state.undo ? [state.undo.step.before] : [])];
  for (const { content } of conflictItems(situations.flatMap((s) => s.conflicts)))
    named.add(content);
  return named;
}
