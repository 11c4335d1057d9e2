// The `past` program, for when the thin client has found no daemon to do the work.

import { failProcess } from '../cli/fail-process.ts';
import { processInvocation, ProcessTerminal } from '../cli/process-terminal.ts';
import { homeDirectory } from '../daemon/home-paths.ts';
import { isResident } from './is-resident.ts';
import { runAnywhere } from './run-anywhere.ts';
import { runResident } from './run-resident.ts';

const terminal = new ProcessTerminal();
const invocation = processInvocation();

const fail = (error: unknown) => failProcess(invocation, terminal, error);

process.on('uncaughtException', (error) => void fail(error));
const run = isResident(invocation.argv) ? runResident : runAnywhere;
if (run === runAnywhere) terminal.interrupts.watchIfLong();
void homeDirectory()
  .then((home) => run(home, invocation, terminal))
  .then((code) => terminal.exit(code), fail);
