import { Option } from 'commander';
import { backout } from '../../operations/working/backout.ts';
import { HOW_TO_RESOLVE } from '../../operations/working/changes.ts';
import { revert } from '../../operations/working/revert.ts';
import { listReverted, restoreReverted } from '../../operations/working/reverted.ts';
import { undo } from '../../operations/working/undo.ts';
import { PastError } from '../../system/past-error.ts';
import { list as listed } from '../../system/phrases.ts';
import { shownPath } from '../../system/shown-path.ts';
import { DAYS_KEPT } from '../../workdir/shelf.ts';
import { changeLines, nextStep, showMove } from '../change-lines.ts';
import type { Cli } from '../cli.ts';
import { shortTime } from '../version-lines.ts';

interface Options {
  list?: boolean;
  restore?: string;
}

const alone = (flags: string, description: string) =>
  new Option(flags, description).conflicts(['all', 'revision']);

export function undoingCommands(cli: Cli): void {
  cli
    .command('revert [PATH...]', 'drop uncommitted changes to files; `past undo` gets them back', [
      'past revert intro.md',
      'past revert --all',
      'past revert -r v1 logo.png',
      'past revert --list',
    ])
    .option('-a, --all', 'revert every file')
    .option('-r, --revision <REV>', 'give the files the content that they had in this version')
    .addOption(alone('--list', `list the edits that were reverted in the last ${DAYS_KEPT} days`))
    .addOption(
      alone('--restore <N>', 'bring back the edits that have this number in the list').conflicts(
        'list',
      ),
    )
    .action(async (paths: string[], { list, restore, ...options }: Options) => {
      if (paths.length > 0 && (list || restore !== undefined)) {
        const message = `${list ? '--list' : '--restore'} takes no paths`;
        throw new PastError('usage', 'wrong-call', message, 'run it again without them');
      }
      if (list) return showReverted(cli);
      if (restore !== undefined) {
        const result = await cli.run((session) => restoreReverted(session, restore));
        return showMove(cli.output, result, () => 'Restored.');
      }
      const result = await cli.run((session) => revert(session, { paths, ...options }));
      await showMove(cli.output, result, ({ changes }) =>
        changes.length > 0
          ? `Reverted. \`past undo\` gets your edits back, and \`past revert --list\` has them for ${DAYS_KEPT} days.`
          : 'Nothing to revert.',
      );
    });

  cli
    .command('undo', 'take back the last change to your files or drafts; repeat to go further', [
      'past undo',
      'past undo --redo',
    ])
    .option('--redo', 'take back the last undo')
    .action(async (options: { redo?: boolean }) => {
      const result = await cli.run((session) => undo(session, options));
      await cli.output.result(result, {
        lines: (safe, paint) => [
          ...changeLines(safe, paint),
          `${safe.redo ? 'Redid' : 'Undid'} the ${safe.undone}.`,
        ],
      });
      if (result.conflicts.length > 0) cli.output.hint(HOW_TO_RESOLVE);
    });

  cli
    .command('backout <REV>', "reverse a version's changes in your files, ready to commit", [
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

async function showReverted(cli: Cli): Promise<void> {
  const result = await cli.run(listReverted);
  await cli.output.result(result, {
    *lines({ reverted }, paint) {
      if (reverted.length === 0) yield `No edits were reverted in the last ${DAYS_KEPT} days.`;
      for (const { number, time, branch, paths } of reverted) {
        const when = `${shortTime(time, cli.output.invocation.zone)} on ${branch}`;
        yield `${paint.yellow(String(number))}  ${paint.dim(when)}  ${listed(paths.map(shownPath))}`;
      }
    },
  });
  if (result.reverted.length > 0) cli.output.hint('`past revert --restore N` brings them back');
}
