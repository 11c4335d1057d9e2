import type { Command } from 'commander';
import { parseListenAddress } from '../../format/text-forms.ts';
import type {
  DaemonControl,
  DaemonStatus,
  Hosting,
} from '../../operations/shared/daemon-control.ts';
import { withExamples } from '../program.ts';

function hosting({ host }: { host?: string | false }): Hosting {
  return typeof host === 'string' ? parseListenAddress(host) : host === false ? 'off' : 'as before';
}

export function startCommands(
  program: Command,
  daemon: DaemonControl,
  showStatus: (status: DaemonStatus) => Promise<void>,
): void {
  const command = (usage: string, description: string, ...examples: string[]) =>
    withExamples(program.command(usage).description(description), ...examples);
  const withHost = (one: Command) =>
    one
      .option(
        '--host <ADDRESS[:PORT]>',
        'also store projects for others, at this address; it is remembered',
      )
      .option('--no-host', 'forget that address, and stop being a host');

  withHost(
    command(
      'start',
      'start in the background, and return when ready',
      'upd start',
      'upd start --host 192.0.2.8:4780',
    ),
  ).action(async (options: { host?: string | false }) =>
    showStatus(await daemon.start(hosting(options))),
  );

  withHost(
    command('run', 'run in the foreground, for service managers', 'upd run --host 192.0.2.8'),
  ).action((options: { host?: string | false }) => daemon.run(hosting(options), showStatus));
}
