// What the `past` and `upd` command lines have in common.

import { Command, CommanderError, Help, type Option } from 'commander';
import { PastError } from '../system/past-error.ts';
import { Handoff } from '../system/terminal.ts';
import type { Output } from './output.ts';

const examples = new WeakMap<Command, readonly string[]>();

export function examplesOf(command: Command): readonly string[] {
  return examples.get(command) ?? [];
}

export function commandPath(command: Command): string {
  return command.parent ? `${commandPath(command.parent)} ${command.name()}` : command.name();
}

export function withExamples(command: Command, ...lines: string[]): Command {
  examples.set(command, lines);
  const heading = lines.length === 1 ? 'Example' : 'Examples';
  return command.addHelpText(
    'after',
    `\n${heading}:\n${lines.map((line) => `  ${line}`).join('\n')}`,
  );
}

export function newProgram(name: string, description: string, release: string): Command {
  return new Command(name)
    .description(description)
    .version(release, '-V, --version', 'print the release')
    .helpOption('-h, --help', 'show help')
    .helpCommand('help [COMMAND]', 'show help for a command')
    .configureHelp({
      // Every command has options, so saying so in each line of a list only takes room.
      subcommandTerm: (command) => new Help().subcommandTerm(command).replace(' [options]', ''),
    })
    .enablePositionalOptions();
}

function everyCommand(command: Command): Command[] {
  return [command, ...command.commands.flatMap(everyCommand)];
}

/** Parses and runs a command line, and gives its exit code. `globals` are accepted anywhere in it. */
export async function runProgram(
  program: Command,
  output: Output,
  globals: () => Option[],
): Promise<number> {
  let help = '';
  let reached = program;
  for (const command of everyCommand(program)) {
    // They are listed once, at the top, to keep each command's help short.
    for (const option of globals()) command.addOption(option.hideHelp(command !== program));
    command.exitOverride().hook('preSubcommand', (_, next) => void (reached = next));
    command.configureOutput({
      writeOut: (text) => (help += text),
      writeErr: (text) => (help += text),
      outputError: () => {},
      getOutHelpWidth: () => output.invocation.columns,
      getErrHelpWidth: () => output.invocation.columns,
      getOutHasColors: () => false,
      getErrHasColors: () => false,
    });
  }

  try {
    await program.parseAsync(output.invocation.argv, { from: 'user' });
  } catch (error) {
    if (error instanceof Handoff) throw error;
    if (!(error instanceof CommanderError)) {
      await output.fail(error);
    } else if (error.exitCode === 0) {
      const result = error.code === 'commander.version' ? { version: help.trim() } : { help };
      await output.write(output.json ? `${JSON.stringify(result)}\n` : help);
    } else {
      if (error.code === 'commander.help' && !output.json) output.terminal.err(`${help}\n`);
      await output.fail(wrongCall(error, reached));
    }
  }
  return output.finish();
}

/** What people who know Git type, and what does that here. */
const FROM_GIT: Record<string, string> = {
  clone: 'run `past checkout URL`',
  pull: 'run `past update`',
  push: 'a commit publishes itself, `past sync` sends any that are waiting, and `past publish` shares drafts',
  fetch: 'run `past sync`',
  switch: 'run `past update -r BRANCH`, or `past branch NAME` for a new one',
  restore: 'run `past revert PATH`',
  reset:
    '`past revert` drops edits, `past uncommit` takes a draft back, and `past backout REV` reverses a commit',
  remote: 'run `past host list` or `past url`',
  rebase: '`past update` carries your drafts onto the new head, and `past squash` joins them',
};

function wrongCall(error: CommanderError, command: Command): PastError {
  const [first = '', suggestion] = error.message.replace(/^error: /, '').split('\n');
  const unknown = /^unknown command '(.*)'$/.exec(first)?.[1] ?? '';
  const hint =
    (command.name() === 'past' && Object.hasOwn(FROM_GIT, unknown)
      ? FROM_GIT[unknown]
      : undefined) ??
    suggestion?.replace(/^\(Did (.*)\)$/, 'did $1') ??
    `run \`${commandPath(command)} --help\``;
  const message =
    error.code === 'commander.help' ? `${commandPath(command)} needs a command` : first;
  return new PastError('usage', 'wrong-call', message, hint);
}
