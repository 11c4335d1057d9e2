import { Option } from 'commander';
import { archive, ARCHIVE_FORMATS, type ArchiveOptions } from '../../operations/history/archive.ts';
import { PastError } from '../../system/past-error.ts';
import { count } from '../../system/phrases.ts';
import { printable } from '../../system/printable.ts';
import type { Cli } from '../cli.ts';
import { operandsOf } from '../operands.ts';

export function archiveCommand(cli: Cli): void {
  const { output } = cli;
  cli
    .command('archive [REV] [PATH...]', "pack a version's files as tar, tar.gz or zip", [
      'past archive -o app.zip',
      'past archive v1 --prefix app-1.0/ -o app-1.0.tar.gz',
    ])
    .option('-o, --output <FILE>', 'write to this file, in the format that its name ends with')
    .addOption(
      new Option('--format <FORMAT>', 'the format, if not that or tar').choices(ARCHIVE_FORMATS),
    )
    .option('--prefix <TEXT>', 'put this before each name, such as app-1.0/')
    .option('-r, --revision <REV>', 'the version (default: the working version)')
    .action(
      async (
        first: string | undefined,
        rest: string[],
        flags: ArchiveOptions & { revision?: string },
      ) => {
        const options = { ...flags, output: flags.output === '-' ? undefined : flags.output };
        if (options.output === undefined && (output.json || output.invocation.isTerminal.stdout)) {
          const message = `an archive cannot be printed ${output.json ? 'as JSON' : 'on a terminal'}`;
          throw new PastError('usage', 'wrong-call', message, 'name a file, as in `-o app.tar.gz`');
        }
        const operands = operandsOf(
          cli,
          first === undefined ? [] : [first, ...rest],
          flags.revision,
        );
        const result = await cli.run((session) =>
          archive(session, operands, options, (part) => output.write(part)),
        );
        if (options.output === undefined) return;
        const name = printable(options.output);
        await output.result(result, {
          lines: ({ version, files }) => [
            `Wrote ${count(files, 'file')} of ${version.name} to ${name}.`,
          ],
        });
      },
    );
}
