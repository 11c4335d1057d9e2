// What the library's functions take. Each option does what the command's flag of that name does.

/** What every call takes. */
export interface Common {
  /** Stops the call at the next safe point. It then throws the signal's reason. */
  signal?: AbortSignal;
  /** Does not use the network. */
  offline?: boolean;
  /** Throws if too few hosts answer, where the call would have warned and gone on. */
  online?: boolean;
  onProgress?: (progress: { task: string; done: number; total: number }) => void;
  /** Hears what the command would print as a warning. */
  onWarning?: (warning: { message: string; hint?: string }) => void;
}

/** Given to `open`, `init` or `checkout`, all but `signal` also apply to later calls. */
export interface Open extends Common {
  /** The folder with the key and the store. By default `PAST_HOME`, or the user's usual one. */
  home?: string;
}

export interface Init {
  /** Yours in the project. By default the account's name. */
  name?: string;
  private?: boolean;
}

export interface Checkout {
  revision?: string;
  /** Checks out only this folder of the project. */
  path?: string;
  /** Fetches only so many of the newest versions. */
  depth?: number;
}

export interface Status {
  paths?: string[];
}

export interface Commit {
  message: string;
  paths?: string[];
  /** Also adds new files and removes missing ones. */
  all?: boolean;
  branch?: string;
  allowSecrets?: boolean;
  force?: boolean;
}

export interface Update {
  revision?: string;
  paths?: string[];
  unpin?: boolean;
}

export interface Merge {
  revision?: string;
  abort?: boolean;
}

export interface Sync {
  repair?: boolean;
  /** New addresses for the same project. */
  url?: string;
}

export interface Check {
  /** By default all four. */
  checks?: ('clean' | 'no-forks' | 'published' | 'up-to-date')[];
}

export interface Cat {
  path: string;
  revision?: string;
}

export interface Log {
  path?: string;
  revision?: string;
  all?: boolean;
  limit?: number;
  author?: string;
  grep?: string;
  /** Also gives what each version changed. */
  patch?: boolean;
}

export interface Diff {
  /** Compares from the first, or the working version, to the second, or the working files. */
  revisions?: string[];
  paths?: string[];
  /** How many lines to show around each change. */
  unified?: number;
  binary?: boolean;
}

export interface Watch {
  branch?: string;
  /** Starts with every version that does not lie at or behind this one. */
  since?: string;
  /** Seconds between two requests to the hosts, when `upd` is not running. By default 3. */
  interval?: number;
}
