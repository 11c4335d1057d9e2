// The `upd` program.

import { Output } from './cli/output.ts';
import { processInvocation, ProcessTerminal } from './cli/process-terminal.ts';
import { runUpd } from './cli/run-upd.ts';
import { explainError } from './core/explain-error.ts';
import { EXIT_CODES } from './core/past-error.ts';
import { daemonControl } from './daemon/control.ts';
import { openLog } from './daemon/daemon-log.ts';
import { homeDirectory } from './daemon/home-paths.ts';
import { RELEASE } from './release.ts';

const terminal = new ProcessTerminal();
const invocation = processInvocation();
const home = await homeDirectory().catch(async (error: unknown) => {
  const output = new Output(invocation, terminal);
  await output.fail(error);
  return terminal.exit(output.finish());
});

process.on('uncaughtException', (error) => {
  openLog(home, (text) => terminal.err(text))(explainError(error).message);
  void terminal.exit(EXIT_CODES.system);
});

const loadCommands = async () => (await import('./cli/run-past.ts')).runPast;
const control = daemonControl({ home, release: RELEASE, terminal, loadCommands });
await terminal.exit(await runUpd(invocation, terminal, control, RELEASE));
