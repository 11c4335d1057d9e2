import { Option } from 'commander';
import { update, type UpdateOptions } from '../../operations/working/update.ts';
import { showMove } from '../change-lines.ts';
import type { Cli } from '../cli.ts';
import { hookFor, runHook } from '../hooks.ts';
import { runAbort, stoppedLine } from './drafts.ts';

export function updateCommand(cli: Cli): void {
  cli
    .command('update [PATH...]', "move to the branch's head, taking your edits and drafts along", [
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
    .option('--continue', 'go on after resolving a conflict in a draft, as a plain update does too')
    .addOption(
      new Option('--abort', 'after such a conflict, go back to the drafts as they were').conflicts([
        'revision',
        'unpin',
        'continue',
      ]),
    )
    .action(
      async (paths: string[], options: Omit<UpdateOptions, 'paths'> & { abort?: boolean }) => {
        const { output } = cli;
        if (options.abort) return runAbort(cli);
        const { result, hook } = await cli.run(async (session) => ({
          hook: hookFor(session, 'post-update'),
          result: await update(session, { paths, ...options }),
        }));
        await showMove(output, result, ({ version, branch, moved, stopped }) => {
          if (stopped) return stoppedLine(stopped);
          if (!version) return 'Nothing has been committed yet.';
          if (paths.length > 0)
            return options.unpin ? 'Released.' : 'Pinned until `past update -A`.';
          return `${moved ? 'Updated to' : 'Already at'} ${version.name} on ${branch}.`;
        });
        if (result.stopped) output.hint(result.stopped.hint);
        if (!hook || !result.moved || result.conflicts.length > 0) return;
        const failure = await runHook(output, hook, {
          PAST_BRANCH: result.branch,
          PAST_VERSION: result.version?.id ?? '',
        });
        if (failure)
          output.warn(failure, 'the update itself is done; `past config` shows the hook');
      },
    );
}
