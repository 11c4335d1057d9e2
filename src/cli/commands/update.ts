import { update, type UpdateOptions } from '../../operations/working/update.ts';
import { showMove } from '../change-lines.ts';
import type { Cli } from '../cli.ts';

export function updateCommand(cli: Cli): void {
  cli
    .command('update [PATH...]', "move to the branch's head, merging your edits into it", [
      'past update',
      'past update -r idea',
      'past update -r alice:3 config.ini',
    ])
    .alias('up')
    .option(
      '-r, --revision <REV>',
      'move to this version or branch; with paths, pin those files at it',
    )
    .option('-A, --unpin', 'release pinned files')
    .action(async (paths: string[], options: Omit<UpdateOptions, 'paths'>) => {
      const result = await cli.run((session) => update(session, { paths, ...options }));
      await showMove(cli.output, result, ({ version, branch, moved }) => {
        if (!version) return 'Nothing has been committed yet.';
        if (paths.length > 0) return options.unpin ? 'Released.' : 'Pinned until `past update -A`.';
        return `${moved ? 'Updated to' : 'Already at'} ${version.name} on ${branch}.`;
      });
    });
}
