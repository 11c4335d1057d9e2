import { coding } from '../../operations/hosts/coding.ts';
import { addHost, removeHost, surveyHosts } from '../../operations/hosts/host.ts';
import type { HostPlace } from '../../operations/hosts/locate-host.ts';
import { computerLabel, list } from '../../system/phrases.ts';
import { publication } from '../change-lines.ts';
import type { Cli } from '../cli.ts';
import { safetyLines } from '../safety-lines.ts';

export function hostCommand(cli: Cli): void {
  const { output } = cli;
  const host = cli.command('host', 'list, add and remove the computers that store the project', [
    'past host list',
  ]);

  cli
    .command(
      'add <HOST>',
      'store the project on another host; for the administrator only',
      ['past host add KEY@192.0.2.8:4780', 'past host add bob'],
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
      ['past host remove 192.0.2.8:4780', 'past host remove bob'],
      host,
    )
    .action(async (typed: string) => {
      await output.result(await cli.run((session) => removeHost(session, typed)), {
        lines: (result) => [`Removed the host ${result.host} (${publication(result.published)}).`],
      });
    });

  cli
    .command(
      'list',
      'list the hosts, and show how safe the project is on them',
      ['past host list'],
      host,
    )
    .action(async () => {
      const result = await cli.run(surveyHosts);
      await output.result(result, {
        *lines(shown, paint) {
          for (const { reachable, problem, missing, ...place } of shown.hosts) {
            const name = placeLine(place);
            if (reachable === null) yield name;
            else if (problem)
              yield `${name} ${paint.red(`${reachable ? 'up, but' : 'down:'} ${problem}`)}`;
            else if (missing)
              yield `${name} ${paint.yellow(`up, lacks ${missing} of its records and blocks`)}`;
            else yield `${name} ${paint.green('up')}`;
          }
          if (shown.underReplicated !== null) yield* safetyLines(shown);
        },
      });
      if (result.hosts.length === 0)
        output.hint('there are none; `past share` makes this computer one');
    });

  cli
    .command(
      'coding [NEEDED-of-TOTAL]',
      'show or set how many fragments a large block has, and how many rebuild it',
      ['past host coding', 'past host coding 7-of-14'],
      host,
    )
    .action(async (typed?: string) => {
      await output.result(await cli.run((session) => coding(session, typed)), {
        lines: ({ coding: { needed, total }, inUse, hostsNeeded, published }) => {
          const form = needed > 1 ? `fragments, of which any ${needed} rebuild it` : 'whole copies';
          const when = inUse ? '' : `, once there are ${hostsNeeded} hosts`;
          const sent = published === null ? '' : ` (${publication(published)})`;
          return [`A large block is kept as ${total} ${form}${when}${sent}.`];
        },
      });
    });
}

/** As `past host remove` takes it, and then what that leaves unsaid. */
function placeLine({ host, member, addresses, moved }: HostPlace): string {
  const isRoaming = !host.includes('@');
  const at = addresses.length > 0 ? `at ${list(addresses, 2)}` : '';
  const notes = [
    member && (isRoaming || moved) && computerLabel(member),
    moved ? (at ? `now ${at}` : 'no longer there') : isRoaming && at,
  ].filter(Boolean);
  return notes.length > 0 ? `${host} (${notes.join(', ')})` : host;
}
