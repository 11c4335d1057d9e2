import { shownPath } from '../../system/shown-path.ts';
import { listLocks, lock, unlock } from '../../operations/working/lock.ts';
import { publication } from '../change-lines.ts';
import type { Cli } from '../cli.ts';

export function lockCommands(cli: Cli): void {
  const { output } = cli;
  cli
    .command(
      'lock [PATH]',
      'list the file locks, or take one so that others cannot commit that file',
      ['past lock', 'past lock logo.psd'],
    )
    .action(async (typed: string | undefined) => {
      if (typed !== undefined) {
        return output.result(await cli.run((session) => lock(session, typed)), {
          lines: ({ path }) => [`Locked ${shownPath(path)}.`],
        });
      }
      await output.result(await cli.run(listLocks), {
        lines: ({ locks, broken }, paint) => [
          ...(locks.length > 0
            ? locks.map(({ path, member }) => `${shownPath(path)} is locked by ${member}.`)
            : ['No file is locked.']),
          ...broken
            .slice(0, 10)
            .map(({ path, member, by }) =>
              paint.dim(`${by} broke ${member}'s lock on ${shownPath(path)}.`),
            ),
        ],
      });
    });

  cli
    .command('unlock <PATH>', 'release a file lock', ['past unlock logo.psd'])
    .option('-f, --force', "break another member's lock; everyone can see that you did")
    .action(async (typed: string, options: { force?: boolean }) => {
      await output.result(await cli.run((session) => unlock(session, typed, options)), {
        lines: ({ path, brokeLockOf, published }) => [
          `${brokeLockOf ? `Broke ${brokeLockOf}'s lock on` : 'Unlocked'} ${shownPath(path)} (${publication(published)}).`,
        ],
      });
    });
}
