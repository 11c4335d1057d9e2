import { READ_LIMITS } from '../../format/limits.ts';
import { checkIgnore } from '../../operations/search/check-ignore.ts';
import { EXIT_CODES, PastError } from '../../system/past-error.ts';
import { printable } from '../../system/printable.ts';
import type { Cli } from '../cli.ts';
import { printNames } from '../path-list.ts';

interface Flags {
  verbose?: boolean;
  nonMatching?: boolean;
  quiet?: boolean;
  index: boolean;
  stdin?: boolean;
  z?: boolean;
}

export function checkIgnoreCommand(cli: Cli): void {
  const { output } = cli;
  cli
    .command('check-ignore [PATH...]', 'print the paths that are ignored; exit 1 if none is', [
      'past check-ignore -v build/app.js',
    ])
    .option('-v, --verbose', 'show the file, line and pattern that decide')
    .option('-n, --non-matching', 'with -v, also show the paths that no pattern matches')
    .option('-q, --quiet', 'print nothing')
    .option('--no-index', 'apply the rules to tracked files too')
    .option('--stdin', 'read the paths from standard input, one on each line')
    .option('-z', 'paths end with a NUL, in the input and the output')
    .action(async (named: string[], flags: Flags) => {
      if (named.length === 0 && !flags.stdin) {
        const hint = 'name one, or run `past ls --ignored` to list all that is ignored';
        throw new PastError('usage', 'no-paths', 'check-ignore needs a path', hint);
      }
      const words = [...named, ...(flags.stdin ? await pathsFromInput(cli, flags) : [])];
      const result = await cli.run((session) =>
        checkIgnore(session, words, { evenTracked: !flags.index }),
      );
      const counts = ({ ignored, rule }: (typeof result.paths)[number]) =>
        ignored || (flags.verbose === true && rule !== null);
      if (!result.paths.some(counts)) output.exitCode = EXIT_CODES.act;
      if (output.json) return output.result(result, { lines: () => [] });
      if (flags.quiet) return;

      const shown = result.paths
        .map((one, at) => ({ ...one, typed: words[at] ?? '' }))
        .filter((one) => counts(one) || (flags.verbose && flags.nonMatching));
      if (!flags.verbose) return printNames(output, () => shown.map(({ typed }) => typed), flags.z);
      const rows = shown.map(({ rule, typed }) => [
        rule?.file ?? '',
        String(rule?.line ?? ''),
        rule?.pattern ?? '',
        typed,
      ]);
      if (flags.z) return printNames(output, () => rows.flat(), true);
      for (const [file, line, pattern, path] of rows.map((row) => row.map((one) => printable(one))))
        await output.write(`${file}:${line}:${pattern}\t${path}\n`);
      const tracked = result.paths.findIndex((one) => one.tracked);
      if (flags.index && tracked >= 0 && output.invocation.isTerminal.stdout)
        output.hint(`${words[tracked]} is tracked, so no rule applies to it`);
    });
}

async function pathsFromInput(cli: Cli, { z }: Flags): Promise<string[]> {
  const bytes = await cli.output.terminal.read('-', READ_LIMITS.gitText);
  if (bytes.length > READ_LIMITS.gitText)
    throw new PastError(
      'usage',
      'too-large',
      'the list of paths is over 64 MiB',
      'give it in parts',
    );
  return Buffer.from(bytes)
    .toString()
    .split(z ? '\0' : /\r?\n/)
    .filter(Boolean);
}
