// The `upd` program.

import { failProcess } from '../cli/fail-process.ts';
import { processInvocation, ProcessTerminal } from '../cli/process-terminal.ts';
import { runUpd } from '../cli/run-upd.ts';
import { explainError } from '../system/explain-error.ts';
import { EXIT_CODES } from '../system/past-error.ts';
import { daemonControl } from '../daemon/control.ts';
import { openLog } from '../daemon/daemon-log.ts';
import { homeDirectory } from '../daemon/home-paths.ts';
import { RELEASE } from '../system/release.ts';

const terminal = new ProcessTerminal();
const invocation = processInvocation();

function run(home: string): Promise<number> {
  process.on('uncaughtException', (error) => {
    openLog(home, (text) => terminal.err(text))(explainError(error).message);
    void terminal.exit(EXIT_CODES.system);
  });
  const loadCommands = async () => (await import('../cli/run-past.ts')).runPast;
  const control = daemonControl({ home, release: RELEASE, terminal, loadCommands });
  return runUpd(invocation, terminal, control, RELEASE);
}

void homeDirectory()
  .then(run, (error: unknown) => failProcess(invocation, terminal, error))
  .then((code) => terminal.exit(code));
