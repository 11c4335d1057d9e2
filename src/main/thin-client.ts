// All that `past` loads when a daemon is running. It is built as a script of its own.

import { failProcess } from '../cli/fail-process.ts';
import { processInvocation, ProcessTerminal } from '../cli/process-terminal.ts';
import { connectToDaemon } from '../daemon/channel.ts';
import { homeDirectory } from '../daemon/home-paths.ts';
import { runInDaemon } from '../daemon/run-in-daemon.ts';
import { isResident } from './is-resident.ts';
import { RELEASE } from '../system/release.ts';

/** Ends the process if the daemon takes the command. Otherwise the whole program must run. */
export async function tryDaemon(): Promise<void> {
  if (isResident(process.argv.slice(2))) return;
  // The whole program meets the same failure, and explains it.
  const channel = await homeDirectory()
    .then(connectToDaemon)
    .catch(() => null);
  if (!channel) return;

  const [invocation, terminal] = [processInvocation(), new ProcessTerminal()];
  const fail = (error: unknown) => failProcess(invocation, terminal, error);
  const failLater = (error: unknown) => void fail(error);
  process.on('uncaughtException', failLater);
  const code = await runInDaemon(channel, invocation, terminal, RELEASE).catch(fail);
  if (code !== null) await terminal.exit(code);
  process.off('uncaughtException', failLater);
}
