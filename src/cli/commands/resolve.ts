import { Option } from 'commander';
import { resolve } from '../../operations/working/resolve.ts';
import { count, list } from '../../system/phrases.ts';
import { shownPath } from '../../system/shown-path.ts';
import type { Cli } from '../cli.ts';

export function resolveCommand(cli: Cli): void {
  const { output } = cli;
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
