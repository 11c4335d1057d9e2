// `.past/state`: all that a working directory knows beyond its files.

import type { Delta } from '../core/deltas.ts';
import type { ContentId, Handle, ProjectId, SnapshotId, VersionId } from '../core/ids.ts';
import { type Conflict, CONFLICT_KINDS, type Fix } from '../core/merge/conflict.ts';
import type { FileItem } from '../core/snapshot.ts';
import type { Version } from '../core/version.ts';
import {
  type Codec,
  decode,
  either,
  encode,
  formatted,
  list,
  Malformed,
  nullable,
  oneOf,
  optional,
  struct,
  text,
} from '../format/codec.ts';
import { handle, label, path, projectId, versionId } from '../format/fields.ts';
import { READ_LIMITS } from '../format/limits.ts';
import { readBounded } from '../format/read-bounded.ts';
import { deltasCodec, fileItemCodec } from '../format/snapshot-codec.ts';
import { versionCodec } from '../format/version-codec.ts';
import { PastError } from '../system/past-error.ts';

/** A file held at the content it had in another version (thesis 4.7.2). */
export interface Pin {
  path: string;
  version: VersionId;
  item: FileItem;
}

/** Drafts that an update to elsewhere left behind, by the newest of them. */
export interface Parked {
  branch: string;
  tip: VersionId;
}

/** Drafts that were being carried onto another version when one of them met a conflict. */
export interface Replay {
  command: string;
  /** The one that is in the files now, and then those that wait. */
  queue: VersionId[];
  /** A draft on top of them all as they were, which holds the edits that were uncommitted. */
  original: VersionId;
}

export interface StoredDraft {
  version: Version;
  /** From its parent. */
  deltas: Delta[];
}

/** Where a working directory stands. `F` is how a snapshot is given. */
export interface Situation<F = SnapshotId> {
  branch: string;
  /** The working version, or null before the first commit. It can be a draft. */
  version: VersionId | null;
  /** The tracked entries, with pending additions, removals and renames. Content is on the disk. */
  tracked: F;
  /** What the next commit supersedes. */
  merging: VersionId[];
  conflicts: Conflict[];
  /** Files that were given conflict markers since the last commit. */
  marked: Handle[];
  pins: Pin[];
  parked?: Parked[] | undefined;
  replay?: Replay | undefined;
}

/** A change that can be taken back. In both situations `tracked` has the content of the time. */
export interface Step<F = SnapshotId> {
  command: string;
  before: Situation<F>;
  after: Situation<F>;
}

/** A step on the undo or redo list. It stays in its stored form until it is taken back. */
export interface Undoable<F = StoredSnapshot> {
  step: Step<F>;
  /** The uncommitted merges before the step. */
  merge: Step<F> | null;
  /** Files that were untracked before the step, and already held what it would have written. */
  adopted: string[];
  /** Directories that were on the disk but untracked before the step, and whose paths it took. */
  folders: string[];
  /** Files that were missing from the disk before the step, which it wrote again or took away. */
  restored: string[];
  /** Files that the step took off the disk and left tracked. */
  dropped: string[];
}

/** All that a change to the files replaces. */
export interface SavedState<F = SnapshotId> {
  now: Situation<F>;
  /** The uncommitted merges, for `merge --abort`. */
  merge: Step<F> | null;
  /** Newest first. */
  undo: Undoable[];
  redo: Undoable[];
}

export interface PathMove {
  from: string;
  to: string;
}

/** A change to the files that is under way. */
export interface PendingChange<F> {
  from: F;
  to: F;
  /** Where to return to if it cannot be finished. */
  back: SavedState<F> | null;
  /** Untracked entries that go along with their folders. */
  cargo: PathMove[];
}

export interface State<F = SnapshotId> extends SavedState<F> {
  project: ProjectId;
  /** Set if only this directory of the project is checked out. */
  subdirectory: { path: string; handle: Handle } | null;
  /** Set from before the first file is changed until after the last. */
  writing: PendingChange<F> | null;
}

/** A snapshot that is in no version, given as its differences from one that is. */
export interface StoredSnapshot {
  version: VersionId | null;
  deltas: Delta[];
}

/** Each draft comes after its parent. */
export type StoredState = State<StoredSnapshot> & { drafts?: StoredDraft[] };

const snapshot = struct<StoredSnapshot>({ version: nullable(versionId), deltas: deltasCodec });
const fixes = list(
  struct<Fix>({
    handle,
    path: nullable(path),
    parent: nullable(handle),
    item: nullable(fileItemCodec),
  }),
);

const plainSituation = {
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
};

const isDrafting = <F>(one: Situation<F>): one is Situation<F> =>
  !!one.parked?.length || !!one.replay;

const situation = either(struct<Situation<StoredSnapshot>>(plainSituation), {
  codec: struct<Situation<StoredSnapshot>>({
    ...plainSituation,
    parked: optional(list(struct<Parked>({ branch: label, tip: versionId }))),
    replay: optional(
      struct<Replay>({ command: text(100), queue: list(versionId), original: versionId }),
    ),
  }),
  fields: 9,
  takes: isDrafting,
});

const step = struct<Step<StoredSnapshot>>({
  command: text(100),
  before: situation,
  after: situation,
});

export const undoableCodec = struct<Undoable>({
  step,
  merge: nullable(step),
  adopted: list(path),
  folders: list(path),
  restored: list(path),
  dropped: list(path),
});
const undoables = list(undoableCodec);
const standing = { now: situation, merge: nullable(step), undo: undoables, redo: undoables };

const plainFields = { from: snapshot, to: snapshot, back: nullable(struct(standing)) };
const plainJournal = struct(plainFields);
const cargoJournal = struct({ ...plainFields, cargo: list(struct({ from: path, to: path })) });

/** The first release knows of no cargo, and can read any journal that has none. */
const journal: Codec<PendingChange<StoredSnapshot>> = {
  write: (value) => (value.cargo.length > 0 ? cargoJournal : plainJournal).write(value),
  read: (raw) =>
    Array.isArray(raw) && raw.length > 3
      ? cargoJournal.read(raw)
      : { ...plainJournal.read(raw), cargo: [] },
};

const stateFields = {
  project: projectId,
  subdirectory: nullable(struct({ path, handle })),
  ...standing,
  writing: nullable(journal),
};

/** Format 2 adds drafts. Without any, the first release can read it. */
const stateCodec = formatted<StoredState>(
  'this working directory',
  [
    struct<StoredState>(stateFields),
    struct<StoredState>({
      ...stateFields,
      drafts: optional(list(struct<StoredDraft>({ version: versionCodec, deltas: deltasCodec }))),
    }),
  ],
  (state) => (state.drafts?.length || situationsIn(state).some(isDrafting) ? 2 : 1),
);

export function encodeState(state: StoredState): Uint8Array {
  return encode(stateCodec, state);
}

export function readState(file: string): StoredState {
  try {
    return decode(stateCodec, readBounded(file, READ_LIMITS.workdirFile));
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

/** `near` is a version that the snapshot differs little from. */
export type Convert<A, B> = (snapshot: A, near: VersionId | null) => B;

function mapSituation<A, B>(situation: Situation<A>, convert: Convert<A, B>): Situation<B> {
  return { ...situation, tracked: convert(situation.tracked, situation.version) };
}

function mapStep<A, B>({ command, before, after }: Step<A>, convert: Convert<A, B>): Step<B> {
  return { command, before: mapSituation(before, convert), after: mapSituation(after, convert) };
}

function mapStanding<A, B>({ now, merge, undo, redo }: SavedState<A>, convert: Convert<A, B>) {
  return { now: mapSituation(now, convert), merge: merge && mapStep(merge, convert), undo, redo };
}

export function mapUndoable<A, B>(entry: Undoable<A>, convert: Convert<A, B>): Undoable<B> {
  const { step, merge } = entry;
  return { ...entry, step: mapStep(step, convert), merge: merge && mapStep(merge, convert) };
}

export function mapState<A, B>(state: State<A>, convert: Convert<A, B>): State<B> {
  const { now, writing } = state;
  return {
    ...state,
    ...mapStanding(state, convert),
    writing: writing && {
      cargo: writing.cargo,
      from: convert(writing.from, (writing.back?.now ?? now).version),
      to: convert(writing.to, now.version),
      back: writing.back && mapStanding(writing.back, convert),
    },
  };
}

export function conflictItems(conflicts: readonly Conflict[]): FileItem[] {
  return conflicts.flatMap(({ mine, theirs }) =>
    [...mine, ...theirs].flatMap(({ item }) => item ?? []),
  );
}

function situationsIn(
  state: SavedState<StoredSnapshot> & Partial<StoredState>,
): Situation<StoredSnapshot>[] {
  const { now, merge, undo, redo, writing } = state;
  const steps = [merge, ...[...undo, ...redo].flatMap((entry) => [entry.step, entry.merge])];
  const earlier = writing?.back ? situationsIn(writing.back) : [];
  return [now, ...steps.flatMap((step) => (step ? [step.before, step.after] : [])), ...earlier];
}

/** Every version that a state may ever need to read. */
export function versionsNamedBy(state: StoredState): (VersionId | null)[] {
  return situationsIn(state).flatMap(({ version, pins, parked = [], replay }) => [
    version,
    ...pins.map((pin) => pin.version),
    ...parked.map(({ tip }) => tip),
    ...(replay ? [replay.original, ...replay.queue] : []),
  ]);
}

/** All the uncommitted content that a state with no journal may ever need to write. */
export function contentsNamedBy(state: StoredState): Set<ContentId> {
  const situations = situationsIn(state);
  const changes = [...situations.map(({ tracked }) => tracked), ...(state.drafts ?? [])];
  const items = [
    ...changes.flatMap(({ deltas }) => deltas.filter((delta) => delta.type === 'file')),
    ...situations.flatMap(({ conflicts }) => conflictItems(conflicts)),
  ];
  return new Set(items.map(({ content }) => content));
}
