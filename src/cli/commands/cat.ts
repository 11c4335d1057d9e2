import { isUtf8 } from 'node:buffer';
import { MAX_TEXT_BYTES } from '../../core/merge/merge-file.ts';
import { PastError } from '../../core/past-error.ts';
import { cat } from '../../operations/cat.ts';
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
      const { bytes, ...file } = await cli.run(async (session) => {
        const { parts, ...found } = await cat(session, path, revision);
        if (found.size <= MAX_TEXT_BYTES) return { ...found, bytes: Buffer.concat([...parts]) };
        if (output.json) {
          throw new PastError(
            'usage',
            'too-large',
            `${path} is too large to print as JSON`,
            'leave out --json',
          );
        }
        // Too large to hold, so the store stays open until the reader has taken it all.
        for (const part of parts) {
          output.signal.throwIfAborted();
          await output.write(part);
        }
        return { ...found, bytes: Buffer.alloc(0) };
      });
      if (!output.json) return output.write(bytes);
      const encoding = isUtf8(bytes) ? 'utf8' : 'base64';
      await output.result(
        { ...file, encoding, content: bytes.toString(encoding) },
        { lines: () => [] },
      );
    });
}
