import { MAX_TEXT_BYTES } from '../../core/merge/merge-file.ts';
import { cat, catAsJson } from '../../operations/history/cat.ts';
import type { Cli } from '../cli.ts';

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
      const bytes = await cli.run(async (session) => {
        const { parts, size } = await cat(session, path, revision);
        if (size <= MAX_TEXT_BYTES) return Buffer.concat([...parts]);
        // Too large to hold, so the store stays open until the reader has taken it all.
        for (const part of parts) {
          output.signal.throwIfAborted();
          await output.write(part);
        }
        return Buffer.alloc(0);
      });
      return output.write(bytes);
    });
}
