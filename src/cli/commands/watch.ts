import { InvalidArgumentError } from 'commander';
import { follow } from '../../calls/follow.ts';
import type { WatchEvent } from '../../operations/history/watch.ts';
import { INTERRUPTED } from '../../system/terminal.ts';
import { type Cli, wholeNumber } from '../cli.ts';
import type { Paint } from '../output.ts';
import { firstLine } from '../../system/phrases.ts';

interface Options {
  branch?: string;
  since?: string;
  interval: number;
  limit?: number;
}

export function watchCommand(cli: Cli): void {
  const command = cli
    .command('watch', 'print a line for each new version and fork, until stopped', [
      'past watch',
      'past watch --json --branch main --since alice:3',
    ])
    .option('--branch <NAME>', 'follow only this branch')
    .option('--since <REV>', 'first print every known version except this one and its ancestors')
    .option(
      '--interval <SECONDS>',
      'how often to ask the hosts when upd is not running',
      seconds,
      3,
    )
    .option('-n, --limit <N>', 'stop after N lines', wholeNumber);
  command.action((options: Options) =>
    printEvents(cli, options).catch((error: unknown) => {
      // Being stopped is how it usually ends, so whatever reads its lines is sent no error.
      if (!cli.output.signal.aborted) throw error;
      cli.output.exitCode = INTERRUPTED;
    }),
  );
}

async function printEvents(
  { call, origin, output }: Cli,
  { limit = Infinity, ...options }: Options,
) {
  const started = () => output.terminal.err('Watching for new versions and forks. Ctrl-C stops.\n');
  let left = limit;
  for await (const event of left > 0 ? follow(call, origin, { ...options, started }) : []) {
    await output.result(event, { lines });
    if (--left === 0) return;
  }
}

function lines(event: WatchEvent, paint: Paint): string[] {
  if (event.type === 'fork') return [paint.red(event.message)];
  const place = event.branch ? ` on ${paint.green(event.branch)}` : '';
  return [`${paint.yellow(event.name)}${place}: ${firstLine(event.message)}`];
}

function seconds(typed: string): number {
  if (Number(typed) > 0 && Number(typed) <= 86_400) return Number(typed);
  throw new InvalidArgumentError('It must be a number of seconds, up to 86400.');
}
