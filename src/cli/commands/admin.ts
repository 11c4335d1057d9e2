import { succeed, transferAdmin } from '../../operations/admin.ts';
import { publication } from '../change-lines.ts';
import type { Cli } from '../cli.ts';

export function adminCommands(cli: Cli): void {
  const { output } = cli;
  const admin = cli.command('admin', 'change who administers the project', [
    'past admin transfer bob',
  ]);
  cli
    .command(
      'transfer <NAME>',
      'hand the project to another member; its URL stays',
      ['past admin transfer bob'],
      admin,
    )
    .action(async (name: string) => {
      await output.result(await cli.run((session) => transferAdmin(session, name)), {
        lines: (result) => [
          `${result.admin} is the administrator (${publication(result.published)}).`,
        ],
      });
    });

  cli
    .command(
      'succeed [URL]',
      "if the administrator's key is lost, start a project that inherits this one; with its URL, join it",
      ['past admin succeed', 'past admin succeed past://192.0.2.7:4780/PROJECT'],
      admin,
    )
    .action(async (url: string | undefined) => {
      const result = await cli.run((session) => succeed(session, url));
      await output.result(result, {
        lines: ({ project, admin }) => [
          `This working directory is now in project ${project}, with ${admin} as its administrator.`,
        ],
      });
      if (url === undefined) {
        const publish =
          result.hosts > 0
            ? `have each host's owner run \`upd allow ${result.project}\`, then run \`past sync\``
            : 'run `past share`';
        output.hint(publish);
        output.hint(
          'then send the members what `past url` prints; each runs `past admin succeed URL`',
        );
      } else if (result.unpublished > 0) {
        output.hint('run `past sync` to publish what only this computer had');
      }
    });
}
