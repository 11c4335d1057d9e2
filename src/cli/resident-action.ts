import { type Command, Option } from 'commander';
import { canRelay } from '../core/relaying-terminal.ts';
import type { Session } from '../operations/shared/session.ts';
import type { Cli } from './cli.ts';
import { relayedResult } from './relayed-result.ts';

/**
 * The action of a command that stays in `past` whether or not `upd` runs. `main` reaches the store
 * only through `step`, which runs `operation` wherever the store is by then, and lets go of it.
 * Inputs and results cross as JSON.
 */
export function residentAction<Options, Input, Result>(
  cli: Cli,
  command: Command,
  operation: (session: Session, input: Input) => Promise<Result>,
  main: (step: (input: Input) => Promise<Result>, options: Options) => Promise<void>,
): void {
  const { output } = cli;
  const { terminal } = output;
  const runHere = (input: Input) => cli.run((session) => operation(session, input));

  const step = async (input: Input) => {
    if (!canRelay(terminal)) return runHere(input);
    const globals = ['--json', '-C', cli.cwd, ...(cli.offline ? ['--offline'] : [])];
    const argv = [...globals, command.name(), '--step', JSON.stringify(input)];
    return relayedResult<Result>(await terminal.relay(argv, output.signal), output.signal);
  };

  command
    .addOption(new Option('--step <JSON>').hideHelp())
    .action(async (options: Options & { step?: string }) => {
      if (options.step === undefined) return main(step, options);
      return output.write(JSON.stringify(await runHere(JSON.parse(options.step) as Input)));
    });
}
