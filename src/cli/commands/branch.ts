import { Option } from 'commander';
import { PastError } from '../../system/past-error.ts';
import { closeBranch, listBranches, startBranch } from '../../operations/history/branch.ts';
import { publication } from '../change-lines.ts';
import type { Cli } from '../cli.ts';
import { paragraphs } from '../commit-message.ts';
import { confirmName } from '../confirm-name.ts';
import { answerGitHabits } from '../git-habit.ts';
import { runCommit } from './commit.ts';

export function branchCommand(cli: Cli): void {
  const { output } = cli;
  const command = cli
    .command(
      'branch [NAME]',
      'list the branches, or start one at the working version and move onto it',
      [
        'past branch',
        'past branch idea',
        'past branch idea -m "Try a shorter intro"',
        'past branch idea --close',
      ],
    )
    .option('-m, --message <TEXT>', 'commit your changes as its first version', paragraphs)
    .addOption(
      new Option(
        '--close',
        'close the branch, or this one; its versions stay in history',
      ).conflicts('message'),
    )
    .option('-a, --all', 'list closed branches too')
    .action(
      async (
        name: string | undefined,
        options: { message?: string; close?: boolean; all?: boolean },
      ) => {
        const { message } = options;
        if (options.close) {
          return output.result(await cli.run((session) => closeBranch(session, name)), {
            lines: ({ branch, published }) => [`Closed ${branch} (${publication(published)}).`],
          });
        }
        if (name !== undefined) {
          if (message === undefined) await confirmName(output, 'branch', name);
          if (message !== undefined) return runCommit(cli, { paths: [], branch: name, message });
          return output.result(await cli.run((session) => startBranch(session, name)), {
            lines: ({ branch, version }) => [
              `Now on the new branch ${branch}${version ? `, at ${version.name}` : ''}.`,
            ],
          });
        }
        if (message !== undefined) {
          throw new PastError(
            'usage',
            'wrong-call',
            'the new branch needs a name',
            'run `past branch NAME -m TEXT`',
          );
        }
        await output.result(await cli.run((session) => listBranches(session, options)), {
          lines: ({ branches }, paint) =>
            branches.map(({ name: branch, heads, current, closed }) => {
              const note = closed ? '(closed)' : heads.length > 1 ? paint.red('(forked)') : '';
              const label = current ? `* ${paint.green(branch)}` : `  ${branch}`;
              return [label, ...heads.map((head) => head.name), note].join(' ').trimEnd();
            }),
        });
      },
    );
  const close = 'run `past branch NAME --close`; its versions stay in history';
  answerGitHabits(command, { '-d': close, '-D': close });
}
