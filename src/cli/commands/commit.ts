import { Option } from 'commander';
import { commit, type CommitOptions } from '../../operations/working/commit.ts';
import { publication, showMove } from '../change-lines.ts';
import type { Cli } from '../cli.ts';
import {
  givenMessage,
  type MessageOptions,
  paragraphs,
  withEditedMessage,
} from '../commit-message.ts';
import { answerGitHabits } from '../git-habit.ts';

export function commitCommand(cli: Cli): void {
  const command = cli
    .command('commit [PATH...]', 'make a version of the changes to tracked files, and publish it', [
      'past commit -m "Fix the title"',
      'past commit -A -m "Add the images"',
      'past commit --branch idea intro.md',
    ])
    .alias('ci')
    .option('-m, --message <TEXT>', 'the message (default: ask in your editor)', paragraphs)
    .addOption(
      new Option(
        '-F, --file <FILE>',
        'read the message from a file, or - for standard input',
      ).conflicts('message'),
    )
    .option('-A, --all', 'also add new files and remove missing ones')
    .option('--branch <NAME>', 'commit onto a new branch, even if you are not up to date')
    .option('--allow-secrets', 'let -A add files that look like private keys or .env files')
    .option('--force', "commit in spite of others' file locks and leftover conflict markers")
    // Git's -a is what a commit does here anyway.
    .addOption(new Option('-a').hideHelp())
    .action((paths: string[], options: MessageOptions & Omit<CommitOptions, 'paths'>) =>
      runCommit(cli, { paths, ...options }),
    );
  answerGitHabits(command, {
    '--amend': 'a commit is permanent: commit the correction, or run `past backout REV`',
  });
}

export async function runCommit(cli: Cli, options: MessageOptions & CommitOptions): Promise<void> {
  const commitWith = (message: string) => cli.run((session) => commit(session, message, options));
  const given = await givenMessage(cli, options);
  const result = await (given === undefined
    ? withEditedMessage(cli, options, commitWith)
    : commitWith(given));
  await showMove(
    cli.output,
    result,
    ({ version, branch, published }) =>
      `Committed ${version.name} on ${branch} (${publication(published)}).`,
  );
}
