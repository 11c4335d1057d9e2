import { addHost, listHosts, removeHost } from '../../operations/host.ts';
import { publication } from '../change-lines.ts';
import type { Cli } from '../cli.ts';

export function hostCommand(cli: Cli): void {
  const { output } = cli;
  const host = cli.command('host', 'list, add and remove the computers that store the project', [
    'past host list',
  ]);

  cli
    .command(
      'add <HOST>',
      'store the project on a host too; for the administrator only',
      ['past host add KEY@192.0.2.8:4780'],
      host,
    )
    .action(async (typed: string) => {
      await output.result(await cli.run((session) => addHost(session, typed)), {
        lines: (result) => [`Added the host ${result.host} (${publication(result.published)}).`],
      });
    });

  cli
    .command(
      'remove <HOST>',
      'stop using a host, and copy what it held to the others',
      ['past host remove 192.0.2.8:4780'],
      host,
    )
    .action(async (typed: string) => {
      await output.result(await cli.run((session) => removeHost(session, typed)), {
        lines: (result) => [`Removed the host ${result.host} (${publication(result.published)}).`],
      });
    });

  cli
    .command('list', 'list the hosts, and ask each whether it is up', ['past host list'], host)
    .action(async () => {
      const result = await cli.run(listHosts);
      await output.result(result, {
        lines: ({ hosts }, paint) =>
          hosts.map(({ host: name, reachable, problem }) => {
            if (reachable === null) return name;
            return `${name} ${problem ? paint.red(`${reachable ? 'up, but' : 'down:'} ${problem}`) : paint.green('up')}`;
          }),
      });
      if (result.hosts.length === 0)
        output.hint('there are none; `past share` makes this computer one');
    });
}
