import { type Command, Option } from 'commander';
import { explainError } from '../core/explain-error.ts';
import { PastError } from '../core/past-error.ts';
import { canRelay } from '../core/relaying-terminal.ts';
import { Handoff } from '../core/terminal.ts';
import type { Session } from '../operations/shared/session.ts';
import type { Cli } from './cli.ts';

type Failure = Pick<PastError, 'code' | 'message' | 'hint'> & Partial<Pick<PastError, 'kind'>>;
type Answer<R> = { value: R } | { error: Failure };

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
    const { out } = await terminal.relay(argv, output.signal);
    output.signal.throwIfAborted();
    const answer = JSON.parse(out) as Answer<Result>;
    if ('value' in answer) return answer.value;
    const { kind = 'system', code, message, hint } = answer.error;
    throw new PastError(kind, code, message, hint);
  };

  const answerStep = async (input: Input): Promise<Answer<Result>> => {
    try {
      return { value: await runHere(input) };
    } catch (error) {
      if (error instanceof Handoff || output.signal.aborted) throw error;
      const { kind, code, message, hint } = explainError(error);
      return { error: { kind, code, message, hint } };
    }
  };

  command
    .addOption(new Option('--step <JSON>').hideHelp())
    .action(async (options: Options & { step?: string }) => {
      if (options.step === undefined) return main(step, options);
      return output.write(JSON.stringify(await answerStep(JSON.parse(options.step) as Input)));
    });
}
