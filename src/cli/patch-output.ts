// What `diff`, `show` and `log` have in common when they print changes.

import type { Command } from 'commander';
import { shownPath } from '../system/shown-path.ts';
import type { DiffStyle, FileDiff } from '../operations/history/file-diffs.ts';
import { wholeNumber } from './cli.ts';
import { formatPatch, formatWordDiff, statLines } from '../operations/history/format-patch.ts';
import { answerGitHabits } from './git-habit.ts';
import type { Output } from './output.ts';
import { printable } from '../system/printable.ts';

export interface PatchFlags {
  stat?: boolean;
  nameOnly?: boolean;
  unified?: number;
  binary?: boolean;
  ignoreAllSpace?: boolean;
  wordDiff?: boolean;
}

export function withPatchFlags(command: Command): Command {
  const byWords = 'give `--word-diff` alone; it uses colour at a terminal';
  const modes = ['--color-words', '--word-diff=color', '--word-diff=plain'];
  return answerGitHabits(command, Object.fromEntries(modes.map((flag) => [flag, byWords])))
    .option('--stat', 'count the changed lines in each file')
    .option('--name-only', 'list the changed files')
    .option('-U, --unified <N>', 'show N lines around each change (default: 3)', wholeNumber)
    .option('-w, --ignore-all-space', 'ignore white space when comparing lines')
    .option('--word-diff', 'mark the changed words, as [-old-]{+new+}')
    .option('--binary', 'include binary files in a form that `git apply` takes');
}

export function styleFor(output: Output, flags: PatchFlags): DiffStyle {
  const { stat, unified, binary, ignoreAllSpace, wordDiff } = flags;
  const forPeople = stat === true || wordDiff === true || output.invocation.isTerminal.stdout;
  const readable = output.json ? 'unless UTF-8' : forPeople;
  return { context: unified, withBinary: binary, readable, ignoreSpace: ignoreAllSpace };
}

export async function printChanges(output: Output, files: FileDiff[], flags: PatchFlags) {
  const paint = output.paint();
  if (flags.stat || flags.nameOnly) {
    const lines = output.fromHere(() =>
      flags.stat ? statLines(files, paint) : files.map(({ path }) => printable(shownPath(path))),
    );
    return output.write(lines.map((line) => `${line}\n`).join(''));
  }
  const format = flags.wordDiff ? formatWordDiff : formatPatch;
  for (const file of files) await output.write(format(file, paint));
}
