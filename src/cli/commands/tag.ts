import { Option } from 'commander';
import { listTags, tag, withdrawTag } from '../../operations/history/tag.ts';
import { PastError } from '../../system/past-error.ts';
import { publication } from '../change-lines.ts';
import type { Cli } from '../cli.ts';
import { confirmName } from '../confirm-name.ts';

interface Flags {
  withdraw?: boolean;
  delete?: boolean;
  upgrade?: boolean;
}

export function tagCommand(cli: Cli): void {
  cli
    .command('tag [NAME] [REV]', 'list the tags, or give a version a permanent name', [
      'past tag',
      'past tag v1',
      'past tag v0.9 bob:4',
      'past tag v1 --withdraw',
    ])
    .option('-d, --withdraw', 'take a tag of yours away; its name can never be used again')
    .addOption(new Option('--delete').implies({ withdraw: true }).hideHelp())
    .option('--upgrade', 'withdraw it even if some members may still run the first release')
    .action(async (name: string | undefined, revision: string | undefined, flags: Flags) => {
      if (flags.withdraw) return withdraw(cli, revision === undefined ? name : undefined, flags);
      if (name === undefined) {
        return cli.output.result(await cli.run(listTags), {
          lines: ({ tags }, paint) =>
            tags.map((one) => `${paint.magenta(one.name)} ${one.version.name}`),
        });
      }
      await confirmName(cli.output, 'tag', name);
      await cli.output.result(await cli.run((session) => tag(session, name, revision)), {
        lines: (result) => [
          `Tagged ${result.version.name} as ${result.tag} (${publication(result.published)}).`,
        ],
      });
    });
}

async function withdraw(cli: Cli, name: string | undefined, { upgrade }: Flags): Promise<void> {
  if (name === undefined) {
    const message = '--withdraw takes the name of one tag';
    throw new PastError('usage', 'wrong-call', message, 'run `past tag NAME --withdraw`');
  }
  await cli.output.result(await cli.run((session) => withdrawTag(session, name, { upgrade })), {
    lines: (result) => [
      `Withdrew ${result.tag} (${publication(result.published)}). That name cannot be used again.`,
    ],
  });
}
