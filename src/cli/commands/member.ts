import { addMember, listMembers } from '../../operations/members/member.ts';
import { removeMember } from '../../operations/members/remove-member.ts';
import { whoami } from '../../operations/members/whoami.ts';
import { list } from '../../system/phrases.ts';
import { publication } from '../change-lines.ts';
import type { Cli } from '../cli.ts';
import { adminCommands } from './admin.ts';
import { keyCommands } from './key.ts';

export function memberCommands(cli: Cli): void {
  const { output } = cli;
  cli
    .command('whoami', "show this computer's key, and how to become a member with it", [
      'past whoami',
    ])
    .action(async () => {
      await output.result(await cli.run(whoami), {
        lines: ({ key, name, admin, readOnly, removed, command }) =>
          command
            ? [
                key,
                "To let this computer commit, a project's administrator runs this, with your name in it:",
                `  ${command}`,
                'Or they run `past invite NAME`, and you run `past join CODE` with the code that it prints.',
              ]
            : [
                key,
                removed
                  ? 'This key was removed from this project.'
                  : `In this project you are ${name}${admin ? ', the administrator' : readOnly ? ', a read-only member' : ''}.`,
              ],
      });
    });

  const member = cli.command('member', 'list, add and remove members', ['past member list']);
  cli
    .command(
      'add <NAME> <KEY>',
      'let a computer commit by its key, where `past invite` will not do; for the administrator only',
      ['past member add bob KEY', 'past member add ci KEY --read-only'],
      member,
    )
    .option('--read-only', 'let it read a private project, but not commit')
    .action(async (name: string, key: string, options: { readOnly?: boolean }) => {
      await output.result(await cli.run((session) => addMember(session, name, key, options)), {
        lines: (result) => [`${result.name} is a member (${publication(result.published)}).`],
      });
    });
  cli
    .command(
      'remove <NAME>',
      "permanently stop accepting a member's commits; for the administrator only",
      ['past member remove bob', 'past member remove bob --after bob:12'],
      member,
    )
    .option(
      '--after <REV>',
      'also reject everything that the member did after this version of theirs',
    )
    .action(async (name: string, options: { after?: string }) => {
      await output.result(await cli.run((session) => removeMember(session, name, options)), {
        lines: (result) => [
          `${result.name} is no longer a member (${publication(result.published)}).`,
        ],
      });
    });
  cli.command('list', 'list the members', ['past member list'], member).action(async () => {
    await output.result(await cli.run(listMembers), {
      lines({ members }, paint) {
        const width = members.reduce((most, { name }) => Math.max(most, name.length), 0);
        return members.map(
          ({ name, key, admin, readOnly, computers }) =>
            `${name.padEnd(width)} ${paint.dim(key)}${admin ? ' administrator' : readOnly ? ' read-only' : ''}${computers.join() === name ? '' : ` (on ${list(computers)})`}`,
        );
      },
    });
  });
  adminCommands(cli);
  keyCommands(cli);
}
