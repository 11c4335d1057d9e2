// The terminal of this very process. `past` loads it on every run, so it imports little.

import type { ChildProcess } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { isatty } from 'node:tty';
import { errorCode, PastError } from '../core/past-error.ts';
import {
  asksForJson,
  INTERRUPTED,
  INTERRUPTION,
  type Invocation,
  type Terminal,
} from '../core/terminal.ts';
import { Interrupts } from './interrupts.ts';

const PASSED_ON = [
  ...['NO_COLOR', 'TERM', 'PAST_DEBUG', 'PAST_TIMEOUT', 'PAST_KEY', 'PAST_PASSPHRASE'],
  // These say where the user's Git settings are.
  ...['HOME', 'USERPROFILE', 'XDG_CONFIG_HOME'],
  ...['GIT_CONFIG_GLOBAL', 'GIT_CONFIG_SYSTEM', 'GIT_CONFIG_NOSYSTEM'],
];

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
    env: Object.fromEntries(PASSED_ON.map((name) => [name, process.env[name]])),
    umask,
    zone: 0 - new Date().getTimezoneOffset(),
    isTerminal,
    columns: screen?.columns || 80,
  };
}

/** A shell can stand in a directory that an update has removed. */
function currentDirectory(): string {
  try {
    return process.cwd();
  } catch {
    return process.env.PWD ?? '/';
  }
}

const exited = (child: ChildProcess) =>
  new Promise<number | null>((resolve) =>
    child.once('close', resolve).once('error', () => resolve(127)),
  );

export class ProcessTerminal implements Terminal {
  readonly interrupts = new Interrupts(() => this.abandon());
  private readonly controller = this.interrupts.controller;
  readonly signal = this.controller.signal;
  private sink: Promise<NodeJS.WritableStream> = Promise.resolve(process.stdout);
  private pagerExit?: Promise<unknown>;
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
    const sink = await this.sink;
    if (this.readerLeft || data.length === 0) return;
    this.wrote = true;
    const error = await new Promise<Error | null | undefined>((resolve) =>
      sink.write(data, resolve),
    );
    if (!error) return;
    if (errorCode(error) !== 'EPIPE' && sink === process.stdout) this.writeError = error;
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
    this.sink = import('node:child_process').then(({ spawn }) => {
      // These make less show colour, and stay out of the way of output that fits on the screen.
      const env = { LESS: 'FRX', ...process.env };
      const pager = spawn(command, { shell: true, stdio: ['pipe', 'inherit', 'inherit'], env });
      this.child = pager;
      this.pagerExit = exited(pager);
      return pager.stdin.on('error', () => {});
    });
  }

  async edit(file: string, text: string): Promise<void> {
    if (this.edited.has(file)) return;
    const windows = process.platform === 'win32';
    const editor = process.env.VISUAL || process.env.EDITOR || (windows ? 'notepad' : 'vi');
    writeFileSync(file, text);
    const { spawn } = await import('node:child_process');
    const stdio = [0, isatty(1) ? 1 : 2, 2];
    this.child = windows
      ? spawn(`${editor} "${file}"`, { shell: true, stdio })
      : spawn('sh', ['-c', `${editor} "$1"`, 'sh', file], { stdio });
    const status = await this.interrupts.whileEditing(exited(this.child));
    if (status !== 0) {
      const message = `the editor '${editor}' ${status === 127 ? 'was not found' : 'failed'}, so nothing was committed`;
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

  browse(url: string): void {
    void import('./open-browser.ts').then(({ openBrowser }) => openBrowser(url));
  }

  /** Waits for the pager and for the output to be taken, then ends the process. */
  async exit(code: number): Promise<never> {
    const sink = await this.sink;
    if (sink !== process.stdout) sink.end();
    await this.pagerExit;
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
