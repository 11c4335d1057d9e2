import { type Command, Option } from 'commander';
import type { DaemonControl, DaemonStatus } from '../operations/daemon/daemon-control.ts';
import { EXIT_CODES } from '../system/past-error.ts';
import type { Invocation, Terminal } from '../system/terminal.ts';
import { wholeNumber } from './cli.ts';
import { completionCommand } from './completion/completion-command.ts';
import { Output } from './output.ts';
import { newProgram, runProgram, withExamples } from './program.ts';
import { ownerCommands } from './upd-commands/owner.ts';
import { serviceCommand } from './upd-commands/service.ts';
import { startCommands } from './upd-commands/start.ts';
import { statusLines } from './upd-commands/status-lines.ts';

export function updOptions(): Option[] {
  return [new Option('--json', 'print one JSON value, for scripts')];
}

export function updProgram(output: Output, daemon: DaemonControl, release: string): Command {
  const program = newProgram(
    'upd',
    "Keeps this computer's Pastwatch projects in sync, and can host them for others.",
    release,
  );
  const command = (usage: string, description: string, ...examples: string[]) =>
    withExamples(program.command(usage).description(description), ...examples);
  const showStatus = (status: DaemonStatus) => output.result(status, { lines: statusLines });

  startCommands({ program, output }, daemon, showStatus);

  command('stop', 'stop, after the commands that are running have ended', 'upd stop').action(
    async () => {
      await output.result(
        { running: false, stopped: await daemon.stop() },
        {
          lines: ({ stopped }) => [stopped ? 'Stopped upd.' : 'upd was not running.'],
        },
      );
    },
  );

  command(
    'status',
    'show whether it runs, where it is reached, and the state of each project; exits 1 if it does not run',
    'upd status',
  ).action(async () => {
    const status = await daemon.status();
    await showStatus(status);
    if (status.running && status.release !== release) {
      output.warn(
        `the running upd is release ${status.release}, and this is ${release}`,
        'run `upd stop`, then `upd start`',
      );
    }
    if (!status.running) output.exitCode = EXIT_CODES.act;
  });

  command('log', "print the end of upd's log", 'upd log -n 20')
    .option('-n, --limit <N>', 'print N lines', wholeNumber, 100)
    .action(({ limit }: { limit: number }) =>
      output.result({ lines: daemon.log(limit) }, { lines: ({ lines }) => lines }),
    );

  ownerCommands(program, output, daemon);
  serviceCommand(program, output, daemon);
  completionCommand({ program, output });
  return program;
}

export function runUpd(
  invocation: Invocation,
  terminal: Terminal,
  daemon: DaemonControl,
  release: string,
): Promise<number> {
  const output = new Output(invocation, terminal);
  return runProgram(updProgram(output, daemon, release), output, updOptions);
}
