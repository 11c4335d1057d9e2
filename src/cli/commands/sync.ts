import { count } from '../../core/phrases.ts';
import { sync } from '../../operations/sync.ts';
import type { Cli } from '../cli.ts';

export function syncCommand(cli: Cli): void {
  cli
    .command('sync', 'exchange news with the hosts now, leaving the working directory alone', [
      'past sync',
      'past sync --repair',
    ])
    .option('--repair', 'put back every block that any host lacks')
    .action(async (options: { repair?: boolean }) => {
      await cli.output.result(await cli.run((session) => sync(session, options)), {
        *lines({ received, published, restored: { records, blocks } }) {
          yield `Received ${count(received, 'record')}, published ${published}.`;
          if (options.repair || records + blocks > 0) {
            yield `Put back ${count(records, 'record')} and ${count(blocks, 'block')} that hosts lacked.`;
          }
        },
      });
    });
}
