import { Option } from 'commander';
import { cherryPick } from '../../operations/working/cherry-pick.ts';
import { abortMerge, merge } from '../../operations/working/merge.ts';
import { resolve } from '../../operations/working/resolve.ts';
import { PastError } from '../../system/past-error.ts';
import { count, list } from '../../system/phrases.ts';
import { shownPath } from '../../system/shown-path.ts';
import { nextStep, showMove } from '../change-lines.ts';
import type { Cli } from '../cli.ts';

export function mergeCommands(cli: Cli): void {
  const { output } = cli;
  cli
    .command(
      'merge [REV]',
      'merge REV, or the other head of a fork, into your files; commit to finish',
      ['past merge', 'past merge idea', 'past merge --abort'],
    )
    .option('--abort', 'drop the uncommitted merge')
    .action(async (revision: string | undefined, options: { abort?: boolean }) => {
      if (options.abort && revision !== undefined) {
        throw new PastError(
          'usage',
          'wrong-call',
          '--abort takes no version',
          'run `past merge --abort` alone',
        );
      }
      if (options.abort)
        return showMove(output, await cli.run(abortMerge), () => 'Aborted the merge.');
      const result = await cli.run((session) => merge(session, { revision }));
      await showMove(
        output,
        result,
        ({ merged, conflicts }) => `Merged ${merged.name}${nextStep(conflicts)}`,
      );
    });

  cli
    .command('cherry-pick <REV>', "apply one version's changes to your files, ready to commit", [
      'past cherry-pick bob:4',
    ])
    .action(async (revision: string) => {
      const result = await cli.run((session) => cherryPick(session, revision));
      await showMove(
        output,
        result,
        ({ picked, conflicts }) => `Applied ${picked.name}${nextStep(conflicts)}`,
      );
    });

  cli
    .command('resolve [PATH...]', 'mark conflicts as resolved; with no path, all of them', [
      'past resolve intro.md',
      'past resolve --theirs logo.png',
    ])
    .addOption(new Option('--mine', 'resolve by taking your side of each file').conflicts('theirs'))
    .option('--theirs', 'resolve by taking the other side of each file')
    .action(async (paths: string[], options: { mine?: boolean; theirs?: boolean }) => {
      const side = options.mine ? 'mine' : options.theirs ? 'theirs' : undefined;
      await output.result(await cli.run((session) => resolve(session, { paths, side })), {
        *lines({ resolved, conflicts, markers }) {
          for (const path of resolved)
            if (!markers.includes(path)) yield `Resolved ${shownPath(path)}.`;
          if (markers.length > 0) {
            yield `Conflict markers are still in ${list(markers.map(shownPath))}: edit them out before you commit.`;
          }
          if (conflicts.length > 0) yield `${count(conflicts.length, 'conflict')} left.`;
          else if (markers.length === 0) yield 'No conflicts left.';
        },
      });
    });
}
