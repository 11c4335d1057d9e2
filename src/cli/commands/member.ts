import { addMember, listMembers } from '../../operations/member.ts';
import { whoami } from '../../operations/whoami.ts';
import { publication } from '../change-lines.ts';
import type { Cli } from '../cli.ts';

export function memberCommands(cli: Cli): void {
  const { output } = cli;
  cli
    .command('whoami', "show this computer's key, and how to become a member with it", [
      'past whoami',
    ])
    .action(async () => {
      await output.result(await cli.run(whoami), {
        lines: ({ key, name, admin, command }) =>
          command
            ? [key, "To let this computer commit, a project's administrator runs:", `  ${command}`]
            : [key, `In this project you are ${name}${admin ? ', the administrator' : ''}.`],
      });
    });

  const member = cli.command('member', 'list and add the people who may commit', [
    'past member list',
  ]);
  cli
    .command(
      'add <NAME> <KEY>',
      'let a computer commit; for the administrator only',
      ['past member add bob KEY'],
      member,
    )
    .action(async (name: string, key: string) => {
      await output.result(await cli.run((session) => addMember(session, name, key)), {
        lines: (result) => [`${result.name} is a member (${publication(result.published)}).`],
      });
    });
  cli.command('list', 'list the members', ['past member list'], member).action(async () => {
    await output.result(await cli.run(listMembers), {
      lines({ members }, paint) {
        const width = members.reduce((most, { name }) => Math.max(most, name.length), 0);
        return members.map(
          ({ name, key, admin }) =>
            `${name.padEnd(width)} ${paint.dim(key)}${admin ? ' administrator' : ''}`,
        );
      },
    });
  });
}
