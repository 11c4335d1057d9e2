import { localTime } from '../../system/local-time.ts';
import { namesAuthor } from '../../system/phrases.ts';
import { annotate } from '../../operations/history/annotate.ts';
import type { Cli } from '../cli.ts';

export function annotateCommand(cli: Cli): void {
  cli
    .command('annotate <PATH>', 'show which version last changed each line of a file', [
      'past annotate intro.md',
      'past blame -L 10,20 intro.md',
    ])
    .alias('blame')
    .option('-r, --revision <REV>', 'the version, or a revision number from `past log PATH`')
    .option(
      '-L, --lines <START,END>',
      'only these lines; each end is a number or a /pattern/, and END can be +N',
      (one: string, all: string[] = []) => [...all, one],
    )
    .action(async (path: string, flags: { revision?: string; lines?: string[] }) => {
      const annotated = await cli.run((session) =>
        annotate(session, path, flags.revision, flags.lines),
      );
      await cli.output.result(annotated, {
        paged: true,
        lines(result, paint) {
          const lines = result.working ?? result.lines;
          const origins = lines.map(({ version, author }) => {
            if (!version) return 'uncommitted';
            return namesAuthor(version.name, author) ? version.name : `${version.name} ${author}`;
          });
          const width = origins.reduce((most, { length }) => Math.max(most, length), 0);
          return lines.map(({ number, text, time }, at) => {
            const date = time ? localTime(time, cli.output.invocation.zone).date : '';
            const place = `${date.padEnd(10)} ${String(number).padStart(String(lines.at(-1)?.number).length)}`;
            return `${paint.yellow(origins[at]?.padEnd(width))} ${paint.dim(place)}${text && ` ${text}`}`;
          });
        },
      });
    });
}
