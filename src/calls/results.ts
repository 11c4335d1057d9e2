// What the library's functions return: what their commands print with `--json`, as in docs/json.md.

export interface Ref {
  /** Such as `alice:3`. */
  name: string;
  id: string;
}

export interface Head extends Ref {
  branch: string;
}

export interface Version extends Ref {
  parent: string | null;
  supersedes: string[];
  supersedesNames: string[];
  author: string;
  /** Only a Git commit has one. */
  email: string | null;
  /** ISO 8601, in the author's zone. */
  time: string;
  message: string;
  /** The branch that it was first placed on. */
  branch: string | null;
  headOf: string[];
  tags: string[];
}

export type FileKind = 'file' | 'executable' | 'symlink' | 'submodule';

export interface Change {
  path: string;
  state: 'added' | 'modified' | 'removed' | 'renamed' | 'missing' | 'untracked';
  kind: FileKind | 'directory';
  /** Where a renamed one was. */
  from?: string;
}

export interface FileDiff {
  path: string;
  /** Null if it is new. */
  from: string | null;
  state: 'added' | 'modified' | 'removed' | 'renamed';
  binary: boolean;
  /** Lines. */
  added: number;
  removed: number;
  patch: string;
}

export interface Conflicts {
  conflicts: string[];
  conflictDetails: { path: string; kind: string; detail: string }[];
}

export interface Pin {
  path: string;
  version: Ref;
}

export interface InitResult {
  project: string;
  name: string;
  key: string;
  directory: string;
  private: boolean;
  gitRepository: string | null;
}

export interface CheckoutResult {
  project: string;
  directory: string;
  branch: string;
  version: Ref | null;
  files: number;
  member: boolean;
  readOnly: boolean;
  removed: boolean;
}

export interface StatusResult extends Conflicts {
  project: string;
  branch: string;
  version: Ref | null;
  subdirectory: string | null;
  changes: Change[];
  untrackedFolders: string[];
  missingFolders: string[];
  /** Files that were resolved but still hold conflict markers. */
  markers: string[];
  /** What the next commit will supersede. */
  merging: Ref[];
  pinned: Pin[];
  locks: { path: string; member: string }[];
  heads: Head[];
  forked: boolean;
  fork: string | null;
  behind: boolean;
  closed: boolean;
  members: number;
  hosts: number;
  fingerprint: string;
  /** Records that a majority of the hosts does not hold yet. */
  unpublished: number;
  /** The other members' computers that are known to hold all of those. */
  sharedWith: string[];
  lastSync: string | null;
}

export interface CommitResult {
  version: Ref;
  branch: string;
  changes: Change[];
  /** If false, the commit is safe here and goes out with the next sync. */
  published: boolean;
}

export interface UpdateResult extends Conflicts {
  version: Ref | null;
  branch: string;
  changes: Change[];
  moved: boolean;
  forked: boolean;
  pinned: Pin[];
}

export interface MergeResult extends Conflicts {
  /** Left out after `abort`. */
  merged?: Ref;
  changes: Change[];
}

export interface SyncResult {
  received: number;
  published: number;
  unpublished: number;
  restored: { records: number; blocks: number };
}

export interface CheckResult {
  ok: boolean;
  failed: string[];
  unknown: string[];
  checks: { name: string; ok: boolean | null; problem: string | null; hint: string | null }[];
}

export interface CatResult {
  version: Ref;
  path: string;
  kind: FileKind;
  size: number;
  encoding: 'utf8' | 'base64';
  content: string;
}

export interface LogEntry extends Version {
  /** With `path`: the file's path in this version, and its revision number. */
  path?: string;
  revision?: number | null;
  /** With `patch`. */
  files?: FileDiff[];
}

export interface LogResult {
  /** Newest first. */
  versions: LogEntry[];
  /** The id of the working version. */
  working: string | null;
}

export interface DiffResult {
  files: FileDiff[];
}

export type WatchEvent =
  | ({ type: 'version' } & Version)
  | { type: 'fork'; branch: string; heads: Head[]; message: string };
