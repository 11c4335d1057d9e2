import { Option } from 'commander';
import { grep, type GrepOptions } from '../../operations/search/grep.ts';
import { EXIT_CODES, PastError } from '../../system/past-error.ts';
import { type Cli, wholeNumber } from '../cli.ts';
import { grepLines, type GrepStyle } from '../grep-lines.ts';
import { operandsOf } from '../operands.ts';

const ABOUT_DASH_R = '-r names a version; grep searches every folder without it';

interface Flags
  extends
    Omit<GrepStyle, 'hasContext'>,
    Pick<GrepOptions, 'ignoreCase' | 'wordRegexp' | 'invertMatch' | 'maxCount' | 'untracked'> {
  e?: string[];
  revision?: string;
  extendedRegexp?: boolean;
  fixedStrings?: boolean;
  perlRegexp?: boolean;
  quiet?: boolean;
  text?: boolean;
  I?: boolean;
  afterContext?: number;
  beforeContext?: number;
  context?: number;
  C?: string;
}

export function grepCommand(cli: Cli): void {
  cli
    .command(
      'grep [PATTERN] [PATH...]',
      'search the tracked files, or a version; exit 1 if nothing matches',
      ['past grep -n TODO', "past grep -i 'lock file' -- '*.md'", 'past grep -l parse v1 -- src'],
    )
    .helpOption('--help', 'show help')
    .option('-r, --revision <REV>', 'search this version; versions can also follow the pattern')
    .option(
      '-e <PATTERN>',
      'a pattern; repeat it to match any of several',
      (one, all: string[] = []) => [...all, one],
    )
    .option('-E, --extended-regexp', 'patterns are extended regular expressions, not basic ones')
    .option('-F, --fixed-strings', 'patterns are plain text')
    .option('-P, --perl-regexp', "patterns are JavaScript's regular expressions, much like Perl's")
    .option('-i, --ignore-case', 'ignore case')
    .option('-w, --word-regexp', 'match only whole words')
    .option('-v, --invert-match', 'choose the lines that do not match')
    .option('-n, --line-number', 'show line numbers')
    .option('-l, --files-with-matches', 'list the files that match')
    .option('-L, --files-without-match', 'list the files that do not')
    .option('-c, --count', 'count the matching lines in each file')
    .option('-o, --only-matching', 'show only the matching parts')
    .option('-q, --quiet', 'print nothing')
    .option('-h', 'leave out the names of files')
    .option('-A, --after-context <N>', 'show N lines after each match', wholeNumber)
    .option('-B, --before-context <N>', 'show N lines before each match', wholeNumber)
    .option('--context <N>', 'show N lines on both sides; also -C N', wholeNumber)
    .option('-m, --max-count <N>', 'stop after N matching lines in each file', wholeNumber)
    .option('-a, --text', 'search binary files as if they were text')
    .option('-I', 'leave out binary files')
    .option('--untracked', 'also search the untracked files that are not ignored')
    .option('--full-name', 'give paths from the top of the working directory')
    .option('-z, --null', 'put a NUL after each name')
    .addOption(new Option('--name-only').implies({ filesWithMatches: true }).hideHelp())
    .addOption(new Option('-G, --basic-regexp').hideHelp())
    .addOption(new Option('-H').hideHelp())
    .action((first: string | undefined, rest: string[], flags: Flags) =>
      runGrep(cli, first === undefined ? [] : [first, ...rest], flags),
    );
}

async function runGrep(cli: Cli, words: string[], flags: Flags): Promise<void> {
  const { output } = cli;
  const patterns = flags.e ?? words.splice(0, 1);
  if (patterns.length === 0)
    throw new PastError(
      'usage',
      'wrong-call',
      'grep needs a pattern',
      flags.revision === undefined ? 'run `past grep --help`' : ABOUT_DASH_R,
    );
  const context = contextOfDashC(cli, flags) ?? flags.context ?? 0;
  const { beforeContext: before = context, afterContext: after = context } = flags;
  const options: GrepOptions = {
    ...flags,
    patterns,
    syntax: syntaxOf(flags),
    binaryFiles: flags.text ? 'text' : flags.I ? 'skip' : 'name',
    countOnly: flags.count ?? flags.filesWithMatches ?? flags.quiet,
    before,
    after,
  };
  const operands = operandsOf(cli, words, flags.revision);
  const result = await cli
    .run((session) => grep(session, operands, options))
    .catch((error: unknown) => {
      if (!isRecursiveHabit(error, flags)) throw error;
      throw new PastError('usage', error.code, error.message, ABOUT_DASH_R);
    });
  if (result.files.length === 0) output.exitCode = EXIT_CODES.act;
  if (output.json) return output.result(result, { lines: () => [] });
  if (flags.quiet || result.files.length === 0) return;
  const style = { ...flags, hasContext: before + after > 0 };
  output.page();
  await output.write(output.fromHere(() => [...grepLines(output, result.files, style)].join('')));
}

function syntaxOf({ fixedStrings, perlRegexp, extendedRegexp }: Flags): GrepOptions['syntax'] {
  if (fixedStrings) return 'fixed';
  return perlRegexp ? 'perl' : extendedRegexp ? 'extended' : 'basic';
}

/** Every command takes `-C DIR`. After `grep`, a number there means what it does in Git. */
function contextOfDashC(cli: Cli, { C }: Flags): number | undefined {
  if (C === undefined || !/^\d+$/.test(C)) return undefined;
  cli.directory = cli.program.opts<Flags>().C ?? '.';
  return Number(C);
}

/** As in `grep -rn TODO` or `grep -r TODO .`, where what follows the -r was never meant as a version. */
function isRecursiveHabit(error: unknown, { revision }: Flags): error is PastError {
  const isUnknown = error instanceof PastError && error.code === 'unknown-revision';
  return isUnknown && /^[a-z_]+$/i.test(revision ?? '');
}
