import type { Command } from 'commander';
import pico from 'picocolors';
import { diff, type DiffOptions, show } from '../../operations/diff.ts';
import type { FileDiff } from '../../operations/shared/file-diffs.ts';
import { type Cli, wholeNumber } from '../cli.ts';
import { formatPatch, statLines } from '../format-patch.ts';
import { fullLines } from '../version-lines.ts';

interface Flags {
  stat?: boolean;
  unified?: number;
  binary?: boolean;
}

export function diffCommands(cli: Cli): void {
  const { output } = cli;
  const withFlags = (command: Command) =>
    command
      .option('--stat', 'only count the changed lines in each file')
      .option('-U, --unified <N>', 'show N lines around each change (default: 3)', wholeNumber)
      .option('--binary', 'include binary files in a form that `git apply` takes');
  const optionsFor = (paths: string[], { stat, unified, binary }: Flags): DiffOptions => ({
    paths,
    context: unified,
    withBinary: binary,
    readable: output.json || stat === true || output.invocation.isTerminal.stdout,
  });
  const print = async (files: FileDiff[], { stat }: Flags) => {
    if (stat)
      return output.write(
        statLines(files, output.paint())
          .map((line) => `${line}\n`)
          .join(''),
      );
    for (const file of files) await output.write(formatPatch(file, output.paint()));
  };

  withFlags(
    cli.command('diff [PATH...]', 'show uncommitted changes, or compare versions, as a patch', [
      'past diff',
      'past diff -r v1 --stat',
      'past diff -r alice:3 -r bob:4 src/',
    ]),
  )
    .option(
      '-r, --revision <REV>',
      'compare from this version; given twice, to the second',
      (one: string, all: string[] = []) => [...all, one],
    )
    .action(async (paths: string[], flags: Flags & { revision?: string[] }) => {
      const { files } = await cli.run((session) =>
        diff(session, flags.revision ?? [], optionsFor(paths, flags)),
      );
      if (output.json) return output.result({ files: files.map(forJson) }, { lines: () => [] });
      if (files.length > 0) output.page();
      await print(files, flags);
    });

  withFlags(
    cli.command('show [REV] [PATH...]', 'show a version and what it changed from its parent', [
      'past show',
      'past show bob:4 --stat',
    ]),
  ).action(async (revision: string | undefined, paths: string[], flags: Flags) => {
    const { version, files } = await cli.run((session) =>
      show(session, revision, optionsFor(paths, flags)),
    );
    await output.result(
      { version, files: output.json ? files.map(forJson) : [] },
      {
        paged: true,
        lines: (safe, paint) => [
          ...fullLines(safe.version, paint),
          ...(files.length > 0 ? [''] : []),
        ],
      },
    );
    if (!output.json) await print(files, flags);
  });
}

function forJson(file: FileDiff) {
  const { path, from, state, binary, added, removed } = file;
  const patch = Buffer.from(formatPatch(file, pico.createColors(false))).toString();
  return { path, from, state, binary, added, removed, patch };
}
