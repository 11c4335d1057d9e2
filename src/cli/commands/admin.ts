import { transferAdmin } from '../../operations/members/admin.ts';
import { describeSteps } from '../../operations/members/left-behind.ts';
import { succeed, type SucceedOptions } from '../../operations/members/succeed.ts';
import { list } from '../../system/phrases.ts';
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
      "if the administrator's key is lost, continue this project as a new one; given the new URL, move to it",
      ['past admin succeed', 'past admin succeed past://192.0.2.7:4780/PROJECT'],
      admin,
    )
    .option('--after <REV>', 'reject everything that the lost key did after it made this version')
    .option(
      '--reinstate <NAME>',
      'keep this member, whom a thief of the key removed; can be repeated',
      (name: string, earlier: string[] = []) => [...earlier, name],
    )
    .option(
      '--from <FILE>',
      'also take the members, removals and keys from this bundle of the old project',
    )
    .action(async (url: string | undefined, options: SucceedOptions) => {
      const { result, started, lostHost, publish } = await cli.run((session) =>
        succeed(session, { url, ...options }),
      );
      await output.result(result, {
        lines: ({ project, admin, members }) => [
          `This working directory is now in project ${project}, with ${admin} as its administrator.`,
          `Its members are ${list(
            members.map(({ name }) => name),
            Infinity,
          )}.`,
        ],
      });
      if (started) {
        if (lostHost) {
          output.hint(
            `the lost key is still a host; if that computer is gone, run \`past host remove ${lostHost}\``,
          );
        }
        output.hint(
          result.hosts > 0
            ? `have each host's owner run \`upd allow ${result.project}\`, then run \`past sync\`; or run \`past share\``
            : 'run `past share`',
        );
        output.hint(
          'then send the members what `past url` prints; each runs `past admin succeed URL`',
        );
      } else if (result.unpublished > 0) {
        output.hint(`run \`${publish}\` to pass on what only this computer had`);
      }
      // What the lost key was told to disown is left out on purpose.
      for (const { type, what, steps } of options.after === undefined ? result.left : []) {
        const again = type === 'member' ? '; then run `past admin succeed URL` here again' : '';
        output.warn(
          `the successor lacks ${what}`,
          `unless that is a thief's doing, ${describeSteps(steps)}${again}`,
        );
      }
    });
}
