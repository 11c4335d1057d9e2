import { count } from '../../system/phrases.ts';
import { sync } from '../../operations/hosts/sync.ts';
import type { Cli } from '../cli.ts';

export function syncCommand(cli: Cli): void {
  cli
    .command(
      'sync [URL]',
      'exchange commits with the hosts and members now, leaving your files alone',
      [
        'past sync',
        'past sync --repair',
        'past sync past://192.0.2.9:4780/PROJECT',
        'past sync folder:~/Dropbox/site',
      ],
    )
    .option('--repair', 'put back every block that any host lacks')
    .action(async (url: string | undefined, options: { repair?: boolean }) => {
      await cli.output.result(await cli.run((session) => sync(session, { ...options, url })), {
        *lines({ received, published, restored: { records, blocks } }) {
          yield `Received ${count(received, 'record')}, published ${published}.`;
          if (options.repair || records + blocks > 0) {
            yield `Put back ${count(records, 'record')} and ${count(blocks, 'block')} that hosts lacked.`;
          }
        },
      });
    });
}
