import { changeForJson } from '../../operations/history/format-patch.ts';
import {
  dropStash,
  listStashes,
  popStash,
  pushStash,
  showStash,
} from '../../operations/working/stash.ts';
import { count, firstLine, list } from '../../system/phrases.ts';
import { shownPath } from '../../system/shown-path.ts';
import { DAYS_KEPT } from '../../workdir/shelf.ts';
import { showMove } from '../change-lines.ts';
import type { Cli } from '../cli.ts';
import { type PatchFlags, printChanges, styleFor, withPatchFlags } from '../patch-output.ts';
import { withExamples } from '../program.ts';
import { shortTime } from '../version-lines.ts';

export function stashCommands(cli: Cli): void {
  const { output } = cli;
  const stash = cli.command('stash', 'put uncommitted changes aside, and bring them back later', [
    'past stash',
    'past stash pop',
  ]);

  withExamples(
    stash.command('push [PATH...]', { isDefault: true }),
    'past stash push -m "Half an index" index.md',
  )
    .description('put changes aside; a plain `past stash` does the same')
    .option('-m, --message <TEXT>', 'a note for the list')
    .option('-u, --include-untracked', 'take untracked files along too')
    .action(async (paths: string[], options: { message?: string; includeUntracked?: boolean }) => {
      const { message, includeUntracked: untracked } = options;
      const result = await cli.run((session) => pushStash(session, { paths, message, untracked }));
      await output.result(result, {
        lines: ({ stash: { number, paths: all } }) => [
          `Stashed ${count(all.length, 'change')} as ${number}. \`past stash pop\` brings ${all.length === 1 ? 'it' : 'them'} back.`,
        ],
      });
    });

  cli
    .command('list', 'list what is stashed, newest first', ['past stash list'], stash)
    .action(async () => {
      await output.result(await cli.run(listStashes), {
        lines: ({ stashes }, paint) =>
          stashes.map(({ number, time, branch, message, paths }) => {
            const when = paint.dim(`${shortTime(time, output.invocation.zone)} on ${branch}`);
            return `${paint.yellow(String(number))}  ${when}  ${message === null ? list(paths.map(shownPath)) : firstLine(message)}`;
          }),
      });
    });

  withPatchFlags(
    cli.command('show [N]', 'show the changes in a stash', ['past stash show --stat'], stash),
  )
    .option('-p, --patch', 'show them as a patch, which is the default')
    .action(async (typed: string | undefined, flags: PatchFlags) => {
      const result = await cli.run((session) => showStash(session, typed, styleFor(output, flags)));
      if (output.json)
        return output.result(
          { ...result, files: result.files.map(changeForJson) },
          { lines: () => [] },
        );
      output.page();
      return printChanges(output, result.files, flags);
    });

  for (const [name, keep, description] of [
    ['pop', false, 'bring the newest stash, or stash N, back into your files'],
    ['apply', true, 'the same, and keep it in the list'],
  ] as const) {
    cli
      .command(`${name} [N]`, description, [`past stash ${name}`], stash)
      .action(async (typed: string | undefined) => {
        const result = await cli.run((session) => popStash(session, typed, { keep }));
        await showMove(
          output,
          result,
          ({ stash: { number }, kept }) =>
            `Brought back stash ${number}${kept ? ', which stays in the list' : ''}.`,
        );
      });
  }

  cli
    .command('drop [N]', 'take a stash off the list', ['past stash drop 2'], stash)
    .action(async (typed: string | undefined) => {
      await output.result(await cli.run((session) => dropStash(session, typed)), {
        lines: ({ stash: { number }, reverted }) => [
          `Dropped stash ${number}. \`past revert --restore ${reverted}\` gets it back, for ${DAYS_KEPT} days.`,
        ],
      });
    });
}
