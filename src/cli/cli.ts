import { realpathSync } from 'node:fs';
import { isAbsolute, resolve } from 'node:path';
import { type Command, InvalidArgumentError } from 'commander';
import type { Call } from '../calls/calls.ts';
import { explainError } from '../system/explain-error.ts';
import { PastError } from '../system/past-error.ts';
import type { HomeAccess } from '../session/home.ts';
import { inSession, type Origin } from '../session/in-session.ts';
import type { Session } from '../session/session.ts';
import { folderFromTop, howToLeave, isFolder } from './current-folder.ts';
import type { Output } from './output.ts';
import { withExamples } from './program.ts';

/** What a `past` command is given to do its work with. */
export class Cli {
  directory = '.';
  offline = false;
  online = false;

  constructor(
    readonly program: Command,
    readonly output: Output,
    private readonly access: HomeAccess,
    /** For a command that stays in `past`, so that daemons can come and go while it runs. */
    readonly call: Call,
  ) {}

  command(usage: string, description: string, examples: string[], parent = this.program): Command {
    return withExamples(parent.command(usage).description(description), ...examples);
  }

  get cwd(): string {
    const start = this.output.invocation.cwd;
    const cwd = resolve(start, this.directory);
    if (isFolder(cwd)) return realpathSync.native(cwd);
    if (!isAbsolute(this.directory) && !isFolder(start)) {
      const message = `the current folder, ${start}, has been removed`;
      throw new PastError('usage', 'not-a-folder', message, howToLeave(start));
    }
    throw new PastError(
      'usage',
      'not-a-folder',
      `${cwd} is not a folder`,
      'give -C a folder that exists',
    );
  }

  /** For after an operation, when the store is free. The command has done its work even if this fails. */
  async startDaemon(): Promise<void> {
    await this.access.startDaemon?.().catch((error: unknown) => {
      this.output.warn(`upd did not start: ${explainError(error).message}`, 'run `upd start`');
    });
  }

  get origin(): Origin {
    const { output, cwd, offline, online } = this;
    const { umask, zone, env } = output.invocation;
    return { cwd, env, reporter: output, umask, zone, offline, online };
  }

  /** Runs an operation. The store is let go before the result is shown, so a pager holds up no one. */
  async run<T>(operation: (session: Session) => Promise<T> | T): Promise<T> {
    const { output, cwd } = this;
    output.standIn(folderFromTop(cwd));
    const result = await output.fromHere(() => inSession(this.access, this.origin, operation));
    if (this.directory === '.' && !isFolder(cwd)) {
      output.warn(`the current folder, ${cwd}, has been removed`, howToLeave(cwd));
      output.standIn(folderFromTop(cwd));
    }
    return result;
  }
}

export function wholeNumber(typed: string): number {
  if (!/^\d+$/.test(typed)) throw new InvalidArgumentError('It must be a whole number.');
  return Number(typed);
}
