import { type Command, Option } from 'commander';
import { PastError } from '../system/past-error.ts';

/** Answers options that Git has and this command does not, by saying what does that job here. */
export function answerGitHabits(command: Command, hints: Record<string, string>): Command {
  for (const [flag, hint] of Object.entries(hints)) {
    const option = new Option(flag).hideHelp();
    command.addOption(option).on(`option:${option.name()}`, () => {
      throw new PastError('usage', 'wrong-call', `${command.name()} has no ${flag}`, hint);
    });
  }
  return command;
}
