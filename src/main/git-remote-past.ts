// The program that Git runs for `past://` URLs.

import { CallingGit } from '../cli/calling-git.ts';
import { failProcess } from '../cli/fail-process.ts';
import { gitLines } from '../cli/git-lines.ts';
import { processInvocation, ProcessTerminal } from '../cli/process-terminal.ts';
import { RemoteHelper } from '../cli/remote-helper.ts';
import { limitHeapGrowth } from '../system/limit-heap-growth.ts';
import { PastError } from '../system/past-error.ts';
import { homeDirectory } from '../daemon/home-paths.ts';
import { runAnywhere } from './run-anywhere.ts';

limitHeapGrowth(75);

const terminal = new ProcessTerminal();
const invocation = processInvocation();
terminal.interrupts.watchIfLong();

async function serve(): Promise<number> {
  if (invocation.argv[0]?.startsWith('-') ?? true) {
    const message = 'git-remote-past is run by Git, for past:// URLs';
    throw new PastError(
      'usage',
      'wrong-call',
      message,
      'run `git clone URL` with the URL from `past url`',
    );
  }
  const home = await homeDirectory();
  const git = new CallingGit(invocation.cwd, process.env);
  const helper = new RemoteHelper(invocation, terminal, git, (...run) => runAnywhere(home, ...run));
  return helper.serve(gitLines(process.stdin, terminal.signal));
}

const fail = (error: unknown) => failProcess({ ...invocation, argv: [] }, terminal, error);

process.on('uncaughtException', (error) => void fail(error));
void serve().then((code) => terminal.exit(code), fail);
