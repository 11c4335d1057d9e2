import { listTags, tag } from '../../operations/history/tag.ts';
import { publication } from '../change-lines.ts';
import type { Cli } from '../cli.ts';

export function tagCommand(cli: Cli): void {
  cli
    .command('tag [NAME] [REV]', 'list the tags, or give a version a permanent name', [
      'past tag',
      'past tag v1',
      'past tag v0.9 bob:4',
    ])
    .action(async (name: string | undefined, revision: string | undefined) => {
      if (name === undefined) {
        return cli.output.result(await cli.run(listTags), {
          lines: ({ tags }, paint) =>
            tags.map((one) => `${paint.magenta(one.name)} ${one.version.name}`),
        });
      }
      await cli.output.result(await cli.run((session) => tag(session, name, revision)), {
        lines: (result) => [
          `Tagged ${result.version.name} as ${result.tag} (${publication(result.published)}).`,
        ],
      });
    });
}
