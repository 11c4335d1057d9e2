import { check, type CheckName, CHECKS } from '../../operations/health/check.ts';
import { EXIT_CODES } from '../../system/past-error.ts';
import type { Cli } from '../cli.ts';

interface Options {
  clean?: boolean;
  forks: boolean;
  published?: boolean;
  upToDate?: boolean;
}

export function checkCommand(cli: Cli): void {
  cli
    .command(
      'check',
      'for scripts: fail unless the named checks pass; with no flag, make all four',
      ['past check', 'past check --no-forks --up-to-date'],
    )
    .option('--clean', 'nothing is changed, missing, untracked or half merged')
    .option('--no-forks', 'this branch has one head')
    .option('--published', 'a majority of the hosts holds all that was committed here')
    .option('--up-to-date', 'the working directory is at a head of its branch')
    .action(async ({ clean, forks, published, upToDate }: Options) => {
      const given: Record<CheckName, boolean | undefined> = {
        clean,
        'no-forks': !forks,
        published,
        'up-to-date': upToDate,
      };
      const named = CHECKS.filter((name) => given[name]);
      const result = await cli.run((session) => check(session, named.length > 0 ? named : CHECKS));
      await cli.output.result(result, {
        lines: ({ checks }, paint) =>
          checks.map(({ name, problem, hint }) =>
            problem
              ? `${paint.red('failed')} ${name}: ${problem}; ${hint}`
              : `${paint.green('ok')}     ${name}`,
          ),
      });
      if (!result.ok) cli.output.exitCode = EXIT_CODES.act;
    });
}
