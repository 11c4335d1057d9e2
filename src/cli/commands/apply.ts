import { resolve } from 'node:path';
import { Option } from 'commander';
import {
  type ApplyOptions,
  applyPatches,
  type PatchFile,
} from '../../operations/working/apply-patch.ts';
import { PastError } from '../../system/past-error.ts';
import { showMove } from '../change-lines.ts';
import { type Cli, wholeNumber } from '../cli.ts';
import { answerGitHabits } from '../git-habit.ts';

const MOST_BYTES = 256 * 2 ** 20;

export function applyCommand(cli: Cli): void {
  const command = cli
    .command('apply [PATCH...]', 'apply a patch from `past diff` or `git diff` to your files', [
      'past apply fix.patch',
      'git diff | past apply --check',
    ])
    .option('--check', 'only say whether it would apply')
    .option('-R, --reverse', 'take the patch back')
    .option('-p, --strip <N>', 'drop N leading folders from each name (default: 1)', wholeNumber)
    .option('--unidiff-zero', 'the patch was made with -U0')
    .addOption(new Option('--index').hideHelp())
    .addOption(new Option('-v, --verbose').hideHelp())
    .action(async (names: string[], options: ApplyOptions) => {
      if (names.length === 0 && cli.output.invocation.isTerminal.stdin)
        throw new PastError(
          'usage',
          'wrong-call',
          'apply needs a patch',
          'name its file, or pipe it in',
        );
      const inputs: PatchFile[] = [];
      for (const name of names.length > 0 ? names : ['-']) inputs.push(await readPatch(cli, name));
      const result = await cli.run((session) => applyPatches(session, inputs, options));
      await showMove(cli.output, result, ({ applied }) =>
        applied
          ? 'Applied. Commit to finish, or take it back with `past undo`.'
          : 'The patch would apply.',
      );
    });
  const merge =
    'move to the version that the patch was made from, apply it there, and run `past update`';
  answerGitHabits(command, {
    '--3way': merge,
    '--reject': merge,
    '--stat': '--check lists the files',
  });
}

async function readPatch(cli: Cli, typed: string): Promise<PatchFile> {
  const [name, file] = typed === '-' ? ['standard input', typed] : [typed, resolve(cli.cwd, typed)];
  const bytes = await cli.output.terminal.read(file, MOST_BYTES);
  if (bytes.length <= MOST_BYTES) return { name, bytes };
  throw new PastError('usage', 'too-large', `${name} is over 256 MiB`, 'split the patch');
}
