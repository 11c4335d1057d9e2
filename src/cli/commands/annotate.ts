import { annotate } from '../../operations/annotate.ts';
import type { Cli } from '../cli.ts';

export function annotateCommand(cli: Cli): void {
  cli
    .command('annotate <PATH>', 'show which version last changed each line of a file', [
      'past annotate intro.md',
    ])
    .alias('blame')
    .option('-r, --revision <REV>', 'the version, or a revision number from `past log PATH`')
    .action(async (path: string, { revision }: { revision?: string }) => {
      await cli.output.result(await cli.run((session) => annotate(session, path, revision)), {
        paged: true,
        lines({ lines }, paint) {
          const width = lines.reduce((most, { version }) => Math.max(most, version.name.length), 0);
          return lines.map(({ number, text, version, time }) => {
            const place = `${time.split('T')[0]} ${String(number).padStart(String(lines.length).length)}`;
            return `${paint.yellow(version.name.padEnd(width))} ${paint.dim(place)}${text && ` ${text}`}`;
          });
        },
      });
    });
}
