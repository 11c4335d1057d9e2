import type { Operands } from '../operations/search/revisions-first.ts';
import type { Cli } from './cli.ts';

/** Reads `[REV...] [--] [PATH...]`. The parser drops the `--`, so its place comes from the command line. */
export function operandsOf(cli: Cli, words: string[], revision?: string): Operands {
  const { argv } = cli.output.invocation;
  const revisions = revision === undefined ? [] : [revision];
  if (!argv.includes('--'))
    return revision === undefined
      ? { revisions, words, paths: [] }
      : { revisions, words: [], paths: words };
  const cut = Math.max(0, words.length - (argv.length - 1 - argv.indexOf('--')));
  return { revisions: [...revisions, ...words.slice(0, cut)], words: [], paths: words.slice(cut) };
}
