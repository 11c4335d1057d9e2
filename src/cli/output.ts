import pico from 'picocolors';
import { explainError } from '../system/explain-error.ts';
import { EXIT_CODES } from '../system/past-error.ts';
import { printable, printableJson } from '../system/printable.ts';
import { seenFrom } from '../system/shown-path.ts';
import {
  asksForJson,
  INTERRUPTED,
  INTERRUPTION,
  type Invocation,
  type Terminal,
} from '../system/terminal.ts';
import type { Reporter } from '../system/world.ts';
import { ProgressBar } from './progress-bar.ts';

export type Paint = ReturnType<typeof pico.createColors>;

export interface Presentation<T> {
  /** The text for people. Every string in the result has been made safe to print. */
  lines(result: T, paint: Paint): Iterable<string>;
  paged?: boolean;
}

/** Fields that may hold line breaks and tabs. */
const PROSE = new Set(['message', 'text']);

function safe<T>(value: T, key = ''): T {
  if (typeof value === 'string') return printable(value, { multiline: PROSE.has(key) }) as T;
  if (Array.isArray(value)) return value.map((item: unknown) => safe(item)) as T;
  if (typeof value !== 'object' || value === null || value instanceof Uint8Array) return value;
  const copy = { ...value };
  for (const name of Object.keys(copy) as (keyof T & string)[]) copy[name] = safe(copy[name], name);
  return copy;
}

/** The one place where results, warnings and errors become text. */
export class Output implements Reporter {
  json: boolean;
  colour: 'auto' | 'always' | 'never' = 'auto';
  pager = true;
  exitCode = 0;
  readonly signal: AbortSignal;
  private readonly bar: ProgressBar;
  private readonly hinted = new Set<string>();
  private finished = false;
  private folder = '';

  constructor(
    readonly invocation: Invocation,
    readonly terminal: Terminal,
  ) {
    this.json = asksForJson(invocation.argv);
    this.signal = terminal.signal;
    this.bar = new ProgressBar(terminal, invocation.columns);
  }

  paint(stream: 'stdout' | 'stderr' = 'stdout'): Paint {
    const { env, isTerminal } = this.invocation;
    const auto = isTerminal[stream] && !env.NO_COLOR && env.TERM !== 'dumb';
    return pico.createColors(this.colour === 'auto' ? auto : this.colour === 'always');
  }

  /** Says where the user is, counted from the top of the working directory. */
  standIn(folder: string): void {
    this.folder = folder;
  }

  /** Within `work`, `shownPath` counts from the user's folder. For JSON it counts from the top. */
  fromHere<T>(work: () => T): T {
    return seenFrom(this.json ? '' : this.folder, work);
  }

  async result<T>(result: T, presentation: Presentation<T>): Promise<void> {
    if (this.json) return this.write(printableJson(result));
    const lines = this.fromHere(() => [...presentation.lines(safe(result), this.paint())]);
    if (presentation.paged && lines.length > 0) this.page();
    return this.write(lines.length > 0 ? `${lines.join('\n')}\n` : '');
  }

  page(): void {
    if (this.pager && this.invocation.isTerminal.stdout) this.terminal.page();
    this.pager = false;
  }

  write(data: string | Uint8Array): Promise<void> {
    this.bar.clear();
    return this.terminal.out(typeof data === 'string' ? Buffer.from(data) : data);
  }

  warn(message: string, hint?: string): void {
    const repeated = hint !== undefined && this.hinted.has(hint);
    this.tell(this.paint('stderr').yellow('warning:'), message, repeated ? undefined : hint);
  }

  /** The next step after a command that went well. */
  hint(text: string): void {
    if (!this.json && !this.hinted.has(text)) this.tell(this.paint('stderr').cyan('hint:'), text);
  }

  progress(task: string, done: number, total: number): void {
    const { isTerminal, env } = this.invocation;
    if (isTerminal.stderr && env.TERM !== 'dumb' && !this.finished)
      this.bar.show(task, done, total);
  }

  async fail(thrown: unknown): Promise<void> {
    const label = this.paint('stderr').red('error:');
    if (this.signal.aborted && thrown === this.signal.reason) {
      this.exitCode = INTERRUPTED;
      return this.json ? this.write(printableJson({ error: INTERRUPTION })) : undefined;
    }
    const { kind, code, message, hint, details } = explainError(thrown);
    this.exitCode = EXIT_CODES[kind];
    if (this.invocation.env.PAST_DEBUG && thrown instanceof Error)
      this.terminal.err(`${thrown.stack}\n`);
    if (this.json) return this.write(printableJson({ error: { code, message, hint }, ...details }));
    this.tell(label, message, hint);
  }

  finish(): number {
    this.bar.clear();
    this.finished = true;
    return this.exitCode;
  }

  private tell(label: string, message: string, hint?: string): void {
    if (this.finished) return;
    this.bar.clear();
    if (hint) this.hinted.add(hint);
    const advice = hint ? `${this.paint('stderr').cyan('hint:')} ${printable(hint)}\n` : '';
    this.terminal.err(`${label} ${printable(message)}\n${advice}`);
  }
}
