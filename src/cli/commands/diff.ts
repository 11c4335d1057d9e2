import { Option } from 'commander';
import { diff, show } from '../../operations/history/diff.ts';
import { changeForJson } from '../../operations/history/format-patch.ts';
import type { Cli } from '../cli.ts';
import { answerGitHabits } from '../git-habit.ts';
import { type PatchFlags, printChanges, styleFor, withPatchFlags } from '../patch-output.ts';
import { runDiffTool } from '../run-diff-tool.ts';
import { showFile } from '../show-file.ts';
import { splitAtDashes } from '../split-at-dashes.ts';
import { fullLines } from '../version-lines.ts';

export function diffCommands(cli: Cli): void {
  const { output } = cli;
  const tool = new Option('--tool', 'open each changed file in the program that diff.tool names');
  const command = withPatchFlags(
    cli.command('diff [PATH...]', 'show uncommitted changes, or compare versions, as a patch', [
      'past diff',
      'past diff v1 --stat',
      'past diff alice:3 bob:4 src/',
      'past diff main...fix/login',
    ]),
  )
    .usage('[options] [REV [REV] | RANGE] [--] [PATH...]')
    .option(
      '-r, --revision <REV>',
      'compare with this version; give it twice to compare two versions',
      (one: string, all: string[] = []) => [...all, one],
    )
    .addOption(
      tool.conflicts(['stat', 'nameOnly', 'wordDiff', 'ignoreAllSpace', 'unified', 'binary']),
    )
    .action(async (all: string[], flags: PatchFlags & { revision?: string[]; tool?: boolean }) => {
      const { revision: revisions = [] } = flags;
      const options = { ...splitAtDashes(output.invocation.argv, all), ...styleFor(output, flags) };
      if (flags.tool) await runDiffTool(cli, revisions, options);
      if (flags.tool && !output.json) return;
      const { files } = await cli.run((session) => diff(session, revisions, options));
      if (output.json)
        return output.result({ files: files.map(changeForJson) }, { lines: () => [] });
      if (files.length > 0) output.page();
      await printChanges(output, files, flags);
    });
  const unstaged = 'there is no staging area: `past diff` shows all that a commit would take';
  answerGitHabits(command, { '--cached': unstaged, '--staged': unstaged });

  withPatchFlags(
    cli.command(
      'show [REV] [PATH...]',
      'show a version and what it changed, or a file as REV:FILE',
      ['past show', 'past show bob:4 --stat', 'past show bob:4:intro.md'],
    ),
  )
    .option('--children', 'name the versions that follow it')
    .action(
      async (
        revision: string | undefined,
        paths: string[],
        flags: PatchFlags & { children?: boolean },
      ) => {
        if (revision?.includes(':') && (await showFile(cli, revision, paths))) return;
        const options = { paths, children: flags.children, ...styleFor(output, flags) };
        const { version, files } = await cli.run((session) => show(session, revision, options));
        const gap = files.length > 0 ? [''] : [];
        await output.result(
          { version, files: output.json ? files.map(changeForJson) : [] },
          {
            paged: true,
            lines: (safe, paint) => [
              ...fullLines(safe.version, paint, output.invocation.zone),
              ...gap,
            ],
          },
        );
        if (!output.json) await printChanges(output, files, flags);
      },
    );
}
