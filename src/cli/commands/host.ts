import type { StorageOptions } from '../../operations/hosts/add-storage.ts';
import { coding } from '../../operations/hosts/coding.ts';
import { addHost, removeHost, surveyHosts } from '../../operations/hosts/host.ts';
import type { HostPlace } from '../../operations/hosts/locate-host.ts';
import { DEFAULT_GRACE, pruneStorage } from '../../operations/hosts/storage-upkeep.ts';
import { formatSize } from '../../system/amounts.ts';
import { EXIT_CODES } from '../../system/past-error.ts';
import { computerLabel, count, list } from '../../system/phrases.ts';
import { publication } from '../change-lines.ts';
import type { Cli } from '../cli.ts';
import { safetyLines } from '../safety-lines.ts';

const HINTS = {
  upd: [],
  folder: [
    '"published" now means written to this folder; others get it when the folder reaches them, and commits made before then fork',
    'each member runs `past sync folder:PATH` once, with their own path to it; `past invite NAME` brings in a new one',
  ],
  bucket: [
    'each member needs credentials of their own for it, in the usual AWS variables or profile',
  ],
};

export function hostCommand(cli: Cli): void {
  const { output } = cli;
  const host = cli.command(
    'host',
    'list, add and remove the computers, folders and buckets that store the project',
    ['past host list'],
  );

  cli
    .command(
      'add <HOST>',
      'store the project on another host; for the administrator only',
      [
        'past host add folder:~/Dropbox/site',
        'past host add s3://BUCKET/site',
        'past host add KEY@192.0.2.8:4780',
        'past host add bob',
      ],
      host,
    )
    .option('--web', 'keep an index in the folder, for a web server that does not list files')
    .option('--upgrade', 'add a folder or a bucket even if others must then upgrade Pastwatch')
    .action(async (typed: string, options: StorageOptions) => {
      const result = await cli.run((session) => addHost(session, typed, options));
      await output.result(result, {
        lines: (shown) => [`Added the host ${shown.host} (${publication(shown.published)}).`],
      });
      for (const hint of HINTS[result.kind]) output.hint(hint);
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
        output.hint(
          'there are none; `past share` makes this computer one, and `past host add folder:PATH` a synced folder',
        );
    });

  cli
    .command(
      'prune',
      "remove what nothing refers to from the project's folders and buckets",
      ['past host prune', 'past host prune --dry-run'],
      host,
    )
    .option('--grace <TIME>', `keep files that are younger than this (default: ${DEFAULT_GRACE})`)
    .option('--dry-run', 'only say how much would go')
    .action(async (options: { grace?: string; dryRun?: boolean }) => {
      const result = await cli.run((session) => pruneStorage(session, options));
      await output.result(result, {
        lines: ({ hosts, pruned }) =>
          hosts.map(({ host: name, complete, files, bytes, inGrace }) => {
            if (!complete && files === 0)
              return `${name}: nothing removed, since not all of it could be read.`;
            const young = inGrace > 0 ? `; ${inGrace} more are too young` : '';
            return `${name}: ${pruned ? 'removed' : 'would remove'} ${count(files, 'file')} (${formatSize(bytes)})${young}.`;
          }),
      });
      if (result.hosts.every(({ complete }) => complete)) return;
      output.hint('run it again once it is there and has finished syncing');
      output.exitCode = EXIT_CODES.network;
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
function placeLine({ host, kind, member, addresses, moved }: HostPlace): string {
  if (kind !== 'upd') return host.includes(':') ? host : `${host} (a folder)`;
  const isRoaming = !host.includes('@');
  const at = addresses.length > 0 ? `at ${list(addresses, 2)}` : '';
  const notes = [
    member && (isRoaming || moved) && computerLabel(member),
    moved ? (at ? `now ${at}` : 'no longer there') : isRoaming && at,
  ].filter(Boolean);
  return notes.length > 0 ? `${host} (${notes.join(', ')})` : host;
}
