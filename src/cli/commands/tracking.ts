import { Option } from 'commander';
import { add, addFromRevision } from '../../operations/working/add.ts';
import { remove } from '../../operations/working/remove.ts';
import { rename } from '../../operations/working/rename.ts';
import { showMove } from '../change-lines.ts';
import type { Cli } from '../cli.ts';
import { answerGitHabits } from '../git-habit.ts';

export function trackingCommands(cli: Cli): void {
  const adding = cli
    .command('add <PATH...>', 'track new files, so that the next commit includes them', [
      'past add notes.md images/',
      'past add -r alice:3 old.c',
    ])
    .option(
      '-r, --revision <REV>',
      'bring back removed files as this version had them, with their history',
    )
    .option('-f, --force', 'add files that an ignore file covers, or a nested repository')
    .option(
      '--allow-secrets',
      'add files in a named directory that look like private keys or .env files',
    )
    .action(async (paths: string[], { revision, ...options }: { revision?: string }) => {
      const result = await cli.run((session) =>
        revision === undefined
          ? add(session, { paths, ...options })
          : addFromRevision(session, revision, paths),
      );
      await showMove(cli.output, result);
    });
  answerGitHabits(adding, {
    '-A': 'run `past add .`, or commit with -A',
    '-u': 'there is no staging area: a commit takes every edit to a tracked file',
    '-p': 'there is no staging area: name the files to commit, as in `past commit PATH`',
  });

  const removing = cli
    .command(
      'remove <PATH...>',
      'delete files, and remove them from the project at the next commit',
      ['past remove old.c', 'past remove --keep build.log'],
    )
    .alias('rm')
    .option('--keep', 'keep them on the disk; they stay out of commits until you add them by name')
    // Directories are always removed whole, but fingers type `rm -r`.
    .addOption(new Option('-r').hideHelp())
    .option('-f, --force', 'delete them even if their content was never committed')
    .action(async (paths: string[], options: object) => {
      await showMove(
        cli.output,
        await cli.run((session) => remove(session, { paths, ...options })),
      );
    });
  answerGitHabits(removing, { '--cached': 'give --keep to leave the file on the disk' });

  cli
    .command(
      'rename <FROM> <TO...>',
      'rename a file or directory, or move several into a directory',
      ['past rename intro.txt intro.md', 'past mv a.c b.c src/'],
    )
    .alias('mv')
    .usage('[options] <FROM...> <TO>')
    .action(async (first: string, rest: string[]) => {
      const [sources, destination] = [[first, ...rest.slice(0, -1)], rest.at(-1) ?? ''];
      await showMove(cli.output, await cli.run((session) => rename(session, sources, destination)));
    });
}
