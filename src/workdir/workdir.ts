import { existsSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { applyDeltas, computeDeltas } from '../core/deltas.ts';
import type { Handle, ProjectId, SnapshotId, VersionId } from '../core/ids.ts';
import { SnapshotEditor } from '../core/snapshot-editor.ts';
import { type Directories, entryCount, findHandle } from '../core/snapshot.ts';
import { predecessors } from '../core/version.ts';
import { HANDLE_BYTES } from '../format/fields.ts';
import { ScratchDirectories } from '../format/scratch-directories.ts';
import { versionIdOf } from '../format/version-codec.ts';
import { PastError } from '../system/past-error.ts';
import type { Invocation } from '../system/terminal.ts';
import type { Reporter, World } from '../system/world.ts';
import { DiskTraits } from './disk-traits.ts';
import { Drafts } from './drafts.ts';
import { Folder, type Keeping } from './folder.ts';
import { lineEndRules } from './line-end-rules.ts';
import { StatCache } from './stat-cache.ts';
import {
  contentsNamedBy,
  encodeState,
  mapState,
  mapUndoable,
  type Pin,
  readState,
  type Situation,
  type State,
  type StoredSnapshot,
  type StoredState,
  type Undoable,
  versionsNamedBy,
} from './state-file.ts';
import { warmState } from './warm-state.ts';
import { type CommittedContents, WorkingContents } from './working-contents.ts';

export const META = '.past';

/** What a working directory needs from the store. */
export interface History {
  id: ProjectId;
  directories: Directories;
  contents: CommittedContents;
  tree: { has(id: VersionId): boolean };
  snapshotOf(version: VersionId | null): SnapshotId;
}

export interface WorkdirContext {
  world: World;
  reporter: Reporter;
  umask: number;
  env: Invocation['env'];
  /** True in a process that outlives the command, where it pays to watch the files. */
  lasting?: boolean;
  /** Whether its user wants the base text between conflict markers. */
  showsBase?(project: ProjectId): boolean;
}

export function isWorkdir(directory: string): boolean {
  return existsSync(join(directory, META, 'state'));
}

/** The top of the working directory that holds `directory`, if one does. */
export function findTop(directory: string): string | undefined {
  if (isWorkdir(directory)) return directory;
  return dirname(directory) === directory ? undefined : findTop(dirname(directory));
}

export function projectAt(top: string): ProjectId {
  return readState(join(top, META, 'state')).project;
}

/** The committed versions that a working directory is at or is merging, or that its drafts follow. */
export function versionsAt(top: string): VersionId[] {
  const { now, drafts = [] } = readState(join(top, META, 'state'));
  const own = new Set(drafts.map(({ version }) => versionIdOf(version)));
  const all = [
    now.version ?? [],
    now.merging,
    drafts.flatMap(({ version }) => predecessors(version)),
  ];
  return [...new Set(all.flat())].filter((id) => !own.has(id));
}

/** A working directory's state and the means to read its files. It lasts for one command. */
export class Workdir {
  readonly directories: Directories;
  readonly drafts: Drafts;
  /** With the drafts in it. */
  readonly history: History;
  readonly folder: Folder;
  readonly contents: WorkingContents;
  readonly cache: StatCache;
  readonly traits: DiskTraits;
  /** Files are assembled here and then renamed into place. */
  readonly scratch: string;
  state: State;
  /** Why an interrupted change can be neither finished nor taken back. History can still be read. */
  stuck?: PastError;

  private constructor(
    readonly top: string,
    history: History,
    readonly context: WorkdirContext,
    { drafts: storedDrafts = [], ...stored }: StoredState,
  ) {
    const { world, umask, lasting } = context;
    this.scratch = this.metaFile('tmp');
    this.directories = new ScratchDirectories(history.directories);
    const drafts = (this.drafts = new Drafts(history, this.directories, storedDrafts));
    this.history = {
      id: history.id,
      directories: this.directories,
      contents: history.contents,
      tree: { has: (id) => history.tree.has(id) || drafts.has(id) },
      snapshotOf: (id) => drafts.snapshotOf(id),
    };
    this.state = mapState(stored, (snapshot) => this.unpack(snapshot, stored.subdirectory));
    this.cache = new StatCache(world.disk, join(top, META), 0o666 & ~umask);
    const entries = entryCount(this.directories.get(this.now.tracked));
    const warm = lasting ? warmState(this, entries, world.clock) : undefined;
    this.cache = warm?.cache ?? this.cache;
    this.traits = new DiskTraits(world.disk, this.scratch);
    const keeping: Keeping = {
      cache: this.cache,
      traits: this.traits,
      lineEndRules: (changes) => lineEndRules(this, changes),
      contents: () => this.contents,
    };
    this.folder = new Folder(top, world.clock, keeping, warm?.watcher);
    this.contents = new WorkingContents(
      history.contents,
      this.folder,
      world.disk,
      this.metaFile('saved'),
    );
  }

  static open(top: string, history: History, context: WorkdirContext): Workdir {
    const { disk } = context.world;
    const [state, next, scratch] = [
      join(top, META, 'state'),
      join(top, META, 'next'),
      join(top, META, 'tmp'),
    ];
    if (existsSync(next)) {
      // A commit was cut short. The store knows whether it happened.
      const { version } = readState(next).now;
      if (version && history.tree.has(version)) disk.rename(next, state);
      else disk.remove(next);
    }
    disk.makeDirectory(scratch, 0o777 & ~context.umask);
    for (const name of readdirSync(scratch)) disk.remove(join(scratch, name));
    return new Workdir(top, history, context, readState(state));
  }

  /** Makes `.past`, and tells Git to leave it alone. */
  static async makeMeta(top: string, { world, umask }: WorkdirContext): Promise<void> {
    world.disk.makeDirectory(join(top, META, 'tmp'), 0o777 & ~umask);
    const options = { mode: 0o666 & ~umask, durable: false };
    await world.disk.replaceFile(join(top, META, '.gitignore'), Buffer.from('*\n'), options);
  }

  /** An empty working directory. Nothing is written until it is saved. */
  static blank(
    top: string,
    history: History,
    context: WorkdirContext,
    { branch, subdirectory }: { branch: string; subdirectory: State['subdirectory'] },
  ): Workdir {
    const tracked = { version: null, deltas: [] };
    const now = {
      branch,
      version: null,
      tracked,
      merging: [],
      conflicts: [],
      marked: [],
      pins: [],
    };
    const stored = {
      project: history.id,
      subdirectory,
      now,
      merge: null,
      undo: [],
      redo: [],
      writing: null,
    };
    return new Workdir(top, history, context, stored);
  }

  get now(): Situation {
    return this.state.now;
  }

  /** True on a disk where `a` and `A` are one file. */
  get foldsCase(): boolean {
    return this.traits.foldsCase;
  }

  readonly newHandle = (): Handle =>
    Buffer.from(this.context.world.randomBytes(HANDLE_BYTES)).toString('hex') as Handle;

  /** The part of a project's snapshot that is checked out here. */
  part(whole: SnapshotId, subdirectory = this.state.subdirectory): SnapshotId {
    if (!subdirectory) return whole;
    const item = findHandle(this.directories, whole, subdirectory.handle, subdirectory.path)?.[1];
    return item?.kind === 'directory' ? item.content : this.directories.empty;
  }

  /** What the files would hold with no uncommitted change: the version, with its pins. */
  baseline({ version, pins }: { version: VersionId | null; pins: Pin[] } = this.now): SnapshotId {
    const snapshot = this.part(this.history.snapshotOf(version));
    if (pins.length === 0) return snapshot;
    const editor = new SnapshotEditor(this.directories, snapshot);
    for (const { path, item } of pins) {
      const found = findHandle(this.directories, snapshot, item.handle, path);
      if (found) editor.set(found[0], item);
    }
    return editor.finish();
  }

  async save(state: State): Promise<void> {
    const stored = this.withDrafts(mapState(state, (snapshot, near) => this.pack(snapshot, near)));
    await this.write('state', stored);
    this.state = state;
    if (!state.writing) this.contents.dropSavedExcept(contentsNamedBy(stored));
  }

  /**
   * Writes the state that holds once a commit is in the store, and returns the step that adopts it.
   * If the process dies in between, the next `open` takes that step or drops it.
   */
  async prepare(state: State, committed: SnapshotId): Promise<() => void> {
    const stored = mapState(state, (snapshot, near) =>
      this.pack(snapshot, near, near === state.now.version ? committed : undefined),
    );
    await this.write('next', this.withDrafts(stored));
    return () => {
      this.context.world.disk.rename(this.metaFile('next'), this.metaFile('state'));
      this.state = state;
    };
  }

  metaFile(name: string): string {
    return join(this.top, META, name);
  }

  packUndoable(entry: Undoable<SnapshotId>): Undoable {
    return mapUndoable(entry, (snapshot, near) => this.pack(snapshot, near));
  }

  unpackUndoable(entry: Undoable): Undoable<SnapshotId> {
    return mapUndoable(entry, (snapshot) => this.unpack(snapshot, this.state.subdirectory));
  }

  private withDrafts(stored: StoredState): StoredState {
    return { ...stored, drafts: this.drafts.behind(versionsNamedBy(stored)) };
  }

  private pack(
    snapshot: SnapshotId,
    version: VersionId | null,
    whole = this.history.snapshotOf(version),
  ): StoredSnapshot {
    return { version, deltas: computeDeltas(this.directories, this.part(whole), snapshot) };
  }

  private unpack({ version, deltas }: StoredSnapshot, subdirectory: State['subdirectory']) {
    const committed = this.drafts.baseOf(version);
    const isKnown =
      !committed || this.history.tree.has(committed) || this.history.contents.isPartial;
    if (!isKnown) throw unknownVersion(committed);
    const base = this.part(this.history.snapshotOf(version), subdirectory);
    return deltas.length > 0 ? applyDeltas(this.directories, base, deltas) : base;
  }

  private write(name: string, stored: StoredState): Promise<void> {
    const { world, umask } = this.context;
    const options = { mode: 0o666 & ~umask, durable: true, scratch: this.scratch };
    return world.disk.replaceFile(this.metaFile(name), encodeState(stored), options);
  }
}

function unknownVersion(version: VersionId): PastError {
  return new PastError(
    'act',
    'unknown-working-version',
    `this working directory is at version ${version.slice(0, 12)}, which this home's store lacks`,
    'run `past sync` to fetch it, or set PAST_HOME to the home that made this working directory; if it is nowhere, make a new checkout and copy your files into it',
  );
}
