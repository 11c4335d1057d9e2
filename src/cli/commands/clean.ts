import { Option } from 'commander';
import { clean } from '../../operations/working/clean.ts';
import { shownPath } from '../../system/shown-path.ts';
import type { Cli } from '../cli.ts';
import { answerGitHabits } from '../git-habit.ts';

interface Flags {
  dryRun?: boolean;
  quiet?: boolean;
  d?: boolean;
  x?: boolean;
  X?: boolean;
}

export function cleanCommand(cli: Cli): void {
  const command = cli
    .command('clean [PATH...]', 'delete untracked files; `past undo` gets them back', [
      'past clean -nd',
      'past clean -dx build',
    ])
    .option('-n, --dry-run', 'only show what would be deleted')
    .option('-d', 'delete untracked folders too')
    .option('-x', 'delete ignored files too')
    .addOption(new Option('-X', 'delete only ignored files').conflicts('x'))
    .option('-q, --quiet', 'do not list what was deleted')
    .addOption(new Option('-f, --force').hideHelp())
    .action(async (paths: string[], { dryRun, quiet, d, x, X }: Flags) => {
      const ignored = X ? 'only' : x ? 'too' : 'keep';
      const result = await cli.run((session) =>
        clean(session, { paths, dryRun, directories: d, ignored }),
      );
      await cli.output.result(result, {
        *lines({ removed }) {
          if (quiet) return;
          for (const path of removed)
            yield `${dryRun ? 'Would remove' : 'Removed'} ${shownPath(path)}`;
          if (removed.length === 0) yield 'Nothing to clean.';
        },
      });
      if (!quiet && !dryRun && result.removed.length > 0)
        cli.output.hint('`past undo` gets them back');
    });
  answerGitHabits(command, {
    '-i': 'run `past clean -n` to see the list, then name the paths to delete',
    '-e': "to keep a path, give it as ':!PATH'",
  });
}
