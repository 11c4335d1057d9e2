// The `upd` program.

import { processInvocation, ProcessTerminal } from './cli/process-terminal.ts';
import { runUpd } from './cli/run-upd.ts';
import { explainError } from './core/explain-error.ts';
import { EXIT_CODES } from './core/past-error.ts';
import { daemonControl } from './daemon/control.ts';
import { openLog } from './daemon/daemon-log.ts';
import { homeDirectory } from './daemon/home-paths.ts';
import { RELEASE } from './release.ts';

const terminal = new ProcessTerminal();
const home = await homeDirectory();

process.on('uncaughtException', (error) => {
  openLog(home, (text) => terminal.err(text))(explainError(error).message);
  void terminal.exit(EXIT_CODES.system);
});

const loadCommands = async () => (await import('./cli/run-past.ts')).runPast;
const control = daemonControl({ home, release: RELEASE, terminal, loadCommands });
await terminal.exit(await runUpd(processInvocation(), terminal, control, RELEASE));
