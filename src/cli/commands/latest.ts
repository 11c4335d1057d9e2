import { latest } from '../../operations/history/latest.ts';
import type { Cli } from '../cli.ts';
import { oneLine } from '../version-lines.ts';

export function latestCommand(cli: Cli): void {
  cli
    .command('latest', 'show the heads of this branch; more than one is a fork', [
      'past latest',
      'past latest --all',
    ])
    .option('--all', 'show every version that has no child, even one that was merged')
    .action(async (options: { all?: boolean }) => {
      await cli.output.result(await cli.run((session) => latest(session, options)), {
        lines: ({ heads }, paint) =>
          heads.map(
            (head) => oneLine(head, paint) + (head.superseded ? paint.dim(' [superseded]') : ''),
          ),
      });
    });
}
