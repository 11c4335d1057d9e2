import { diff, show } from '../../operations/history/diff.ts';
import { changeForJson } from '../../operations/history/format-patch.ts';
import type { Cli } from '../cli.ts';
import { answerGitHabits } from '../git-habit.ts';
import { type PatchFlags, printChanges, styleFor, withPatchFlags } from '../patch-output.ts';
import { fullLines } from '../version-lines.ts';

export function diffCommands(cli: Cli): void {
  const { output } = cli;
  const command = withPatchFlags(
    cli.command('diff [PATH...]', 'show uncommitted changes, or compare versions, as a patch', [
      'past diff',
      'past diff -r v1 --stat',
      'past diff -r alice:3 -r bob:4 src/',
    ]),
  )
    .option(
      '-r, --revision <REV>',
      'compare with this version; give it twice to compare two versions',
      (one: string, all: string[] = []) => [...all, one],
    )
    .action(async (paths: string[], flags: PatchFlags & { revision?: string[] }) => {
      const options = { paths, ...styleFor(output, flags) };
      const { files } = await cli.run((session) => diff(session, flags.revision ?? [], options));
      if (output.json)
        return output.result({ files: files.map(changeForJson) }, { lines: () => [] });
      if (files.length > 0) output.page();
      await printChanges(output, files, flags);
    });
  const unstaged = 'there is no staging area: `past diff` shows all that a commit would take';
  answerGitHabits(command, { '--cached': unstaged, '--staged': unstaged });

  withPatchFlags(
    cli.command('show [REV] [PATH...]', 'show a version and what it changed from its parent', [
      'past show',
      'past show bob:4 --stat',
    ]),
  ).action(async (revision: string | undefined, paths: string[], flags: PatchFlags) => {
    const options = { paths, ...styleFor(output, flags) };
    const { version, files } = await cli.run((session) => show(session, revision, options));
    const gap = files.length > 0 ? [''] : [];
    await output.result(
      { version, files: output.json ? files.map(changeForJson) : [] },
      {
        paged: true,
        lines: (safe, paint) => [...fullLines(safe.version, paint, output.invocation.zone), ...gap],
      },
    );
    if (!output.json) await printChanges(output, files, flags);
  });
}
