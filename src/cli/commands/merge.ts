import { cherryPick } from '../../operations/working/cherry-pick.ts';
import { abortMerge, merge } from '../../operations/working/merge.ts';
import { PastError } from '../../system/past-error.ts';
import { list } from '../../system/phrases.ts';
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
    .command('cherry-pick <REV...>', "apply versions' changes to your files, ready to commit", [
      'past cherry-pick bob:4',
      'past cherry-pick main..idea',
    ])
    .action(async (revisions: string[]) => {
      const result = await cli.run((session) => cherryPick(session, revisions));
      const names = (refs: { name: string }[]) => refs.map(({ name }) => name);
      await showMove(
        output,
        result,
        ({ versions, conflicts }) => `Applied ${list(names(versions))}${nextStep(conflicts)}`,
      );
      output.hint(
        result.left.length > 0
          ? `for the rest, then run \`past cherry-pick ${names(result.left).join(' ')}\``
          : '`past commit --no-edit` takes the original message',
      );
    });
}
