// The terminal of this very process. `past` loads it on every run, so it imports little.

import type { ChildProcess } from 'node:child_process';
import { existsSync, readlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { isatty } from 'node:tty';
import { errorCode, PastError } from '../system/past-error.ts';
import { passedOn } from '../system/settings.ts';
import {
  asksForJson,
  INTERRUPTED,
  INTERRUPTION,
  type Invocation,
  type Program,
  type Terminal,
} from '../system/terminal.ts';
import { findProgram } from './find-program.ts';
import { Interrupts } from './interrupts.ts';
import { exited, NOT_FOUND, Pager } from './pager.ts';

export function processInvocation(): Invocation {
  const isTerminal = { stdin: isatty(0), stdout: isatty(1), stderr: isatty(2) };
  const screen = isTerminal.stdout
    ? process.stdout
    : isTerminal.stderr
      ? process.stderr
      : undefined;
  const umask = process.umask(0o077);
  process.umask(umask);
  return {
    argv: process.argv.slice(2),
    cwd: currentDirectory(),
    env: {
      ...passedOn(process.env),
      GIT_CONFIG_SYSTEM: process.env.GIT_CONFIG_SYSTEM ?? gitForWindowsSettings(),
    },
    umask,
    zone: 0 - new Date().getTimezoneOffset(),
    isTerminal,
    columns: screen?.columns || 80,
  };
}

/** Its installer turns on `core.autocrlf` in a file beside the program, one or two folders up. */
function gitForWindowsSettings(): string | undefined {
  if (process.platform !== 'win32') return undefined;
  const [git, usual] = [findProgram('git'), process.env.ProgramFiles];
  const tops = [
    git && join(git, '../..'),
    git && join(git, '../../..'),
    usual && join(usual, 'Git'),
  ];
  return tops.flatMap((top) => (top ? join(top, 'etc', 'gitconfig') : [])).find(existsSync);
}

/** A shell can stand in a directory that an update has removed. This is then the path that it had. */
function currentDirectory(): string {
  try {
    return process.cwd();
  } catch {
    try {
      // PWD is wrong if a program started this one in a folder other than its own.
      return readlinkSync('/proc/self/cwd').replace(/ \(deleted\)$/, '');
    } catch {
      return process.env.PWD ?? '/(unknown)';
    }
  }
}

export class ProcessTerminal implements Terminal {
  readonly interrupts = new Interrupts(() => this.abandon());
  private readonly controller = this.interrupts.controller;
  readonly signal = this.controller.signal;
  private pager?: Promise<Pager>;
  /** The pager or the editor, while it has the terminal. */
  private child?: ChildProcess;
  private paging = false;
  private wrote = false;
  private readerLeft = false;
  private writeError?: Error;
  /** A command that is handed to `upd` runs again, and must not ask for the same thing twice. */
  private readonly edited = new Set<string>();
  private readonly inputs = new Map<string, Uint8Array>();

  constructor() {
    process.stdout.on('error', () => {});
    process.stderr.on('error', () => {});
    // Asked this way, a pager or an editor puts the screen back before it goes.
    this.signal.addEventListener('abort', () => this.interrupts.happened && this.child?.kill());
  }

  async out(data: Uint8Array): Promise<void> {
    const pager = await this.pager;
    if (this.readerLeft || data.length === 0) return;
    this.wrote = true;
    if (!pager) return this.print(data);
    if (!(await pager.write(data)) && !(await this.closePager())) this.stopWriting();
  }

  private async print(data: Uint8Array): Promise<void> {
    const error = await new Promise<Error | null | undefined>((resolve) =>
      process.stdout.write(data, resolve),
    );
    if (!error) return;
    if (errorCode(error) !== 'EPIPE') this.writeError = error;
    this.stopWriting();
  }

  private stopWriting(): void {
    this.readerLeft = true;
    this.controller.abort();
  }

  err(text: string): void {
    process.stderr.write(text);
  }

  page(): void {
    const command =
      process.env.PAGER ??
      (process.platform === 'win32' ? '' : 'command -v less >/dev/null && exec less || exec cat');
    if (command === '' || command === 'cat' || this.paging) return;
    this.paging = true;
    this.pager = import('./start-command.ts').then(({ startCommand }) => {
      // These make less show colour, and stay out of the way of output that fits on the screen.
      const defaults = { LESS: 'FRX' };
      this.child = startCommand(command, { stdio: ['pipe', 'inherit', 'inherit'], defaults });
      return new Pager(command, this.child);
    });
  }

  /** Waits for the pager to end. True if it failed, so that the output now goes without it. */
  private async closePager(): Promise<boolean> {
    const pager = await this.pager;
    const failure = await pager?.finish();
    if (!this.pager) return !this.readerLeft;
    this.pager = undefined;
    if (!pager || !failure || this.interrupts.happened) return false;
    this.err(
      `warning: the pager '${pager.command}' ${failure.problem}, so the output is shown without it\n` +
        'hint: set PAGER to another, or give --no-pager\n',
    );
    await this.print(Buffer.concat(failure.unshown));
    return true;
  }

  async edit(file: string, text: string): Promise<void> {
    if (this.edited.has(file)) return;
    const windows = process.platform === 'win32';
    const editor = process.env.VISUAL || process.env.EDITOR || (windows ? 'notepad' : 'vi');
    writeFileSync(file, text);
    const { startCommand } = await import('./start-command.ts');
    this.child = startCommand(editor, { stdio: [0, isatty(1) ? 1 : 2, 2], args: [file] });
    const status = await this.interrupts.whileEditing(exited(this.child));
    if (status !== 0) {
      const message = `the editor '${editor}' ${status === NOT_FOUND ? 'was not found' : 'failed'}, so nothing was committed`;
      throw new PastError(
        'usage',
        'editor-failed',
        message,
        'set EDITOR to another, or give the message with -m',
      );
    }
    this.edited.add(file);
  }

  async read(file: string, limit: number): Promise<Uint8Array> {
    const { readInput } = await import('./read-input.ts');
    const data = this.inputs.get(file) ?? (await readInput(file, limit, this.signal));
    this.inputs.set(file, data);
    return data;
  }

  async askSecret(prompt: string): Promise<string> {
    const { askSecret } = await import('./ask-secret.ts');
    return askSecret(prompt, this.controller);
  }

  async ask(prompt: string): Promise<string | null> {
    const { readLine } = await import('./read-line.ts');
    this.err(prompt);
    return readLine(this.signal);
  }

  async run({ command, hasOutput, ...rest }: Program): Promise<number | null> {
    const { startCommand } = await import('./start-command.ts');
    this.child = startCommand(command, { ...rest, stdio: [0, hasOutput ? 1 : 2, 2] });
    return this.interrupts.whileEditing(exited(this.child));
  }

  browse(url: string): void {
    void import('./open-browser.ts').then(({ openBrowser }) => openBrowser(url));
  }

  /** Waits for the pager and for the output to be taken, then ends the process. */
  async exit(code: number): Promise<never> {
    await this.closePager();
    if (this.writeError)
      this.err(
        `error: cannot write the output: ${this.writeError.message}\nhint: check where it is sent\n`,
      );
    await new Promise((resolve) => process.stderr.write('', resolve));
    if (this.writeError) this.interrupts.exit(5);
    if (this.interrupts.happened) this.interrupts.exit(this.paging ? INTERRUPTED : code);
    // A reader that has seen enough, like `head`, is no failure.
    return this.interrupts.exit(this.readerLeft && code === INTERRUPTED ? 0 : code);
  }

  /** Does for a command that would not stop what it would have done on its way out. */
  private abandon(): void {
    this.child?.kill();
    if (isatty(2)) this.err('\r\x1b[K');
    if (this.wrote || !asksForJson(process.argv)) return;
    process.stdout.write(`${JSON.stringify({ error: INTERRUPTION })}\n`);
  }
}
