// The `past` program. With a daemon running it is a thin client, and loads nothing else.

import { processInvocation, ProcessTerminal } from './cli/process-terminal.ts';
import { homeDirectory } from './daemon/home-paths.ts';
import { runAnywhere } from './run-anywhere.ts';
import { isResident, runResident } from './run-resident.ts';

const terminal = new ProcessTerminal();
const invocation = processInvocation();

async function fail(error: unknown): Promise<never> {
  const output = new (await import('./cli/output.ts')).Output(invocation, terminal);
  await output.fail(error);
  return terminal.exit(output.finish());
}

process.on('uncaughtException', (error) => void fail(error));
const run = isResident(invocation.argv) ? runResident : runAnywhere;
await homeDirectory()
  .then((home) => run(home, invocation, terminal))
  .then((code) => terminal.exit(code), fail);
