import { Option } from 'commander';
import { ls, type LsOptions } from '../../operations/search/ls.ts';
import { shownPath } from '../../system/shown-path.ts';
import type { Cli } from '../cli.ts';
import { operandsOf } from '../operands.ts';
import { printNames } from '../path-list.ts';

interface Flags extends LsOptions {
  revision?: string;
  z?: boolean;
  fullName?: boolean;
}

export function lsCommand(cli: Cli): void {
  const { output } = cli;
  cli
    .command('ls [PATH...]', 'list the tracked files, or those of a version', [
      'past ls',
      "past ls -r v1 '*.md'",
      'past ls --ignored',
    ])
    .alias('ls-files')
    .option('-r, --revision <REV>', 'list the files of this version')
    .option('-o, --others', 'list the untracked files that are not ignored')
    .option('-i, --ignored', 'list the ignored files and folders')
    .option('--full-name', 'give paths from the top of the working directory')
    .option('-z', 'end each path with a NUL, for `xargs -0`')
    .addOption(new Option('--exclude-standard').hideHelp())
    .action(async (words: string[], flags: Flags) => {
      const operands = operandsOf(cli, words, flags.revision);
      const result = await cli.run((session) => ls(session, operands, flags));
      if (output.json) return output.result(result, { lines: () => [] });
      const names = () =>
        result.files.map(
          ({ path, kind }) =>
            (flags.fullName ? path : shownPath(path)) + (kind === 'directory' ? '/' : ''),
        );
      await printNames(output, names, flags.z);
    });
}
