import type { Command } from 'commander';
import { commandPath } from '../program.ts';

export interface Flag {
  /** Such as `-r` and `--revision`. */
  names: string[];
  description: string;
  /** Null if it takes no value. */
  value: Value | null;
}

/** What can be offered for an argument: some fixed words, a path, or nothing. */
export type Value = readonly string[] | 'path';

/** What may follow the words of one command. */
export interface CommandNode {
  /** Such as `past member add`. */
  path: string;
  /** Each way to type it, aliases included. */
  spellings: string[];
  commands: { name: string; description: string }[];
  flags: Flag[];
  argument: Value;
}

/** Every command of a program, the program itself first. Hidden ones and hidden flags are left out. */
export function completionTable(program: Command): CommandNode[] {
  const help = program.createHelp();
  const flagsOf = (command: Command) =>
    help.visibleOptions(command).map((option): Flag => ({
      names: [option.short, option.long].filter((name) => name !== undefined),
      description: option.description,
      value: option.required ? valueOf(option.flags, option.argChoices) : null,
    }));
  const globals = flagsOf(program).filter(({ names }) => !/--(help|version)/.test(names.join()));

  const places = (command: Command, parent?: CommandNode): CommandNode[] => {
    const path = parent ? `${parent.path} ${command.name()}` : commandPath(command);
    const children = help.visibleCommands(command);
    const usage = command.registeredArguments;
    const place: CommandNode = {
      path,
      spellings: [command.name(), ...command.aliases()].map((name) => `${parent?.path} ${name}`),
      commands: children.map((child) => ({ name: child.name(), description: child.description() })),
      flags: [...flagsOf(command), ...(parent ? globals : [])],
      argument:
        command.name() === 'help' && parent
          ? parent.commands.map(({ name }) => name)
          : valueOf(usage.map((one) => one.name()).join(' '), usage[0]?.argChoices),
    };
    return [place, ...children.flatMap((child) => places(child, place))];
  };
  return places(program);
}

function valueOf(usage: string, choices?: string[]): Value {
  return choices ?? (/PATH|FILE|DIR|FOLDER|REPO|SOURCE|DEST|FROM|\bTO\b/.test(usage) ? 'path' : []);
}
