import { cat, catAsJson } from '../../operations/history/cat.ts';
import type { Cli } from '../cli.ts';
import { holdOrWrite } from '../hold-or-write.ts';

export function catCommand(cli: Cli): void {
  const { output } = cli;
  cli
    .command('cat <PATH>', 'print a file as a version has it', [
      'past cat -r v1 intro.md',
      'past cat -r 2 intro.md',
    ])
    .option('-r, --revision <REV>', 'the version, or a revision number from `past log PATH`')
    .action(async (path: string, { revision }: { revision?: string }) => {
      if (output.json) {
        const file = await cli.run((session) => catAsJson(session, path, revision));
        return output.result(file, { lines: () => [] });
      }
      const bytes = await cli.run(async (session) =>
        holdOrWrite(output, await cat(session, path, revision)),
      );
      return output.write(bytes);
    });
}
