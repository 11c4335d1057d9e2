import { type ConfigOptions, configure } from '../../operations/working/config.ts';
import type { Cli } from '../cli.ts';

export function configCommand(cli: Cli): void {
  cli
    .command('config [NAME] [VALUE]', 'show or change your own settings', [
      'past config',
      'past config commit.draft true',
      'past config --project hook.pre-commit "npm test"',
    ])
    .option('--project', 'change it for this project only')
    .option('--unset', 'go back to the default')
    .action(async (name: string | undefined, value: string | undefined, options: ConfigOptions) => {
      const result = await cli.run((session) => configure(session, { ...options, name, value }));
      const isQuestion = name !== undefined && value === undefined && !options.unset;
      await cli.output.result(result, {
        lines: ({ settings }, paint) =>
          settings.flatMap((one) => {
            if (isQuestion) return one.value ?? [];
            const scope = one.project ? paint.dim(' (this project)') : '';
            return `${one.name} = ${one.value ?? paint.dim('(not set)')}${scope}`;
          }),
      });
    });
}
