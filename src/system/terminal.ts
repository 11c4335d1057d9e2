// A command runs either in `past` or in `upd`. All that it knows of its user comes through these.

export interface Invocation {
  argv: string[];
  cwd: string;
  /** Only the variables that commands read. */
  env: Partial<Record<string, string>>;
  umask: number;
  /** Minutes east of UTC. */
  zone: number;
  isTerminal: { stdin: boolean; stdout: boolean; stderr: boolean };
  columns: number;
}

/** A program of the user's own choosing, such as a hook or a merge tool. */
export interface Program {
  /** A line for the shell. */
  command: string;
  /** Added to it as further arguments, each as it is. */
  args?: string[];
  cwd: string;
  env?: Record<string, string>;
  /** Lets it write to standard output. Otherwise that goes to standard error, and leaves `--json` whole. */
  hasOutput?: boolean;
}

export interface Terminal {
  /** Resolves when there is room for more. */
  out(data: Uint8Array): Promise<void>;
  err(text: string): void;
  /** Sends the rest of the output through the user's pager. */
  page(): void;
  /** Lets the user edit a file that starts out holding `text`. */
  edit(file: string, text: string): Promise<void>;
  /**
   * Reads a file as the user's own process sees it. `-` is standard input. It stops one byte past
   * `limit`, which is how the caller knows that there was too much.
   */
  read(file: string, limit: number): Promise<Uint8Array>;
  /** Asks for a line without showing it. Only for use when standard input is a terminal. */
  askSecret(prompt: string): Promise<string>;
  /** Asks on standard error for a line of standard input. Null at the end of that. */
  ask(prompt: string): Promise<string | null>;
  /**
   * Runs a program as the user's own process would. Gives its exit status, which is 127 if it was not
   * found, and null if a signal ended it. The store must be free meanwhile, since it may run `past`.
   */
  run(program: Program): Promise<number | null>;
  /** Opens a page in the user's browser, if there is one. */
  browse(url: string): void;
  /** Aborted by Ctrl-C, or when nothing reads the output any more. */
  signal: AbortSignal;
}

export const INTERRUPTED = 130;

/** The error that `--json` gives with that exit code. */
export const INTERRUPTION = {
  code: 'interrupted',
  message: 'interrupted',
  hint: 'run the command again',
};

/** A guess that serves until the command line is parsed, and if it cannot be. */
export function asksForJson(argv: string[]): boolean {
  const end = argv.indexOf('--');
  return argv.slice(0, end < 0 ? undefined : end).includes('--json');
}

/** Thrown before a command has changed anything, to have it run again inside `upd`. */
export class Handoff extends Error {
  constructor(readonly startDaemon: boolean) {
    super('upd owns the store');
  }
}
