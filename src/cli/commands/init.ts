import { init } from '../../operations/init.ts';
import type { Cli } from '../cli.ts';

export function initCommand(cli: Cli): void {
  cli
    .command('init', 'make a project, with this folder as its working directory', [
      'past init --name alice',
    ])
    .option('--name <NAME>', 'your name in the project (default: your account name)')
    .action(async (options: { name?: string }) => {
      await cli.output.result(await cli.run((session) => init(session, options)), {
        lines: ({ name }) => [`Made a project, with ${name} as its administrator.`],
      });
      cli.output.hint('run `past commit -A -m "First version"`, then `past share`');
    });
}
