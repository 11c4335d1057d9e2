import { relative } from 'node:path';
import { shellWord } from '../../system/phrases.ts';
import { init } from '../../operations/working/init.ts';
import type { Cli } from '../cli.ts';

export function initCommand(cli: Cli): void {
  cli
    .command('init', 'make a project, with this folder as its working directory', [
      'past init --name alice',
      'past init --private',
    ])
    .option('--name <NAME>', 'your name in the project (default: your account name)')
    .option('--private', 'encrypt everything, so that only members can read it')
    .action(async (options: { name?: string; private?: boolean }) => {
      const result = await cli.run((session) => init(session, options));
      await cli.output.result(result, {
        lines: ({ name }) => [
          `Made a ${result.private ? 'private ' : ''}project, with ${name} as its administrator.`,
        ],
      });
      if (result.gitRepository) {
        const path = shellWord(relative(result.directory, result.gitRepository) || '.');
        cli.output.hint(`this is a Git repository: \`past git import ${path}\` brings its history`);
      } else {
        cli.output.hint('run `past commit -A -m "First version"`, then `past invite NAME`');
      }
    });
}
