import { Argument, type Command } from 'commander';
import type { Output } from '../output.ts';
import { withExamples } from '../program.ts';
import { bashScript } from './bash-script.ts';
import { completionTable } from './completion-table.ts';
import { fishScript } from './fish-script.ts';
import { zshScript } from './zsh-script.ts';

const SCRIPTS = { bash: bashScript, zsh: zshScript, fish: fishScript };

/** For `past` and `upd` alike. The script is made from the program's own commands and flags. */
export function completionCommand({ program, output }: { program: Command; output: Output }): void {
  const name = program.name();
  withExamples(
    program.command('completion').description('print a script that lets a shell complete commands'),
    `eval "$(${name} completion bash)"`,
    `${name} completion fish > ~/.config/fish/completions/${name}.fish`,
  )
    .addArgument(new Argument('<SHELL>', 'the shell').choices(Object.keys(SCRIPTS)))
    .action((shell: keyof typeof SCRIPTS) => {
      const text = SCRIPTS[shell](name, completionTable(program));
      return output.result({ shell, text }, { lines: (shown) => [shown.text.trimEnd()] });
    });
}
