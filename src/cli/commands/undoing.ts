import { backout } from '../../operations/backout.ts';
import { revert } from '../../operations/revert.ts';
import { undo } from '../../operations/undo.ts';
import { changeLines, nextStep, showMove } from '../change-lines.ts';
import type { Cli } from '../cli.ts';

export function undoingCommands(cli: Cli): void {
  cli
    .command('revert [PATH...]', 'drop uncommitted changes to files; `past undo` gets them back', [
      'past revert intro.md',
      'past revert --all',
      'past revert -r v1 logo.png',
    ])
    .option('-a, --all', 'revert every file')
    .option('-r, --revision <REV>', 'make the files as this version had them')
    .action(async (paths: string[], options: object) => {
      const result = await cli.run((session) => revert(session, { paths, ...options }));
      await showMove(cli.output, result, ({ changes }) =>
        changes.length > 0 ? 'Reverted. `past undo` gets your edits back.' : 'Nothing to revert.',
      );
    });

  cli
    .command(
      'undo',
      'take back the last update, merge, revert, remove, rename or backout; repeat to go further',
      ['past undo', 'past undo --redo'],
    )
    .option('--redo', 'take back the last undo')
    .action(async (options: { redo?: boolean }) => {
      await cli.output.result(await cli.run((session) => undo(session, options)), {
        lines: (result, paint) => [
          ...changeLines(result, paint),
          `${result.redo ? 'Redid' : 'Undid'} the ${result.undone}.`,
        ],
      });
    });

  cli
    .command('backout <REV>', 'apply the reverse of a version to the working directory', [
      'past backout bob:4',
    ])
    .action(async (revision: string) => {
      const result = await cli.run((session) => backout(session, revision));
      await showMove(
        cli.output,
        result,
        ({ backedOut, conflicts }) => `Backed out ${backedOut.name}${nextStep(conflicts)}`,
      );
    });
}
