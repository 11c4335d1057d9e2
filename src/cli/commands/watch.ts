import { setTimeout as delay } from 'node:timers/promises';
import { InvalidArgumentError } from 'commander';
import { PastError } from '../../core/past-error.ts';
import { INTERRUPTED } from '../../core/terminal.ts';
import { type Look, watch, type WatchEvent } from '../../operations/watch.ts';
import { type Cli, wholeNumber } from '../cli.ts';
import type { Output, Paint } from '../output.ts';
import { residentAction } from '../resident-action.ts';

interface Options {
  branch?: string;
  since?: string;
  interval: number;
  limit?: number;
}

type News = Awaited<ReturnType<typeof watch>>;

export function watchCommand(cli: Cli): void {
  const command = cli
    .command('watch', 'print a line for each new version and fork, until stopped', [
      'past watch',
      'past watch --json --branch main --since alice:3',
    ])
    .option('--branch <NAME>', 'follow only this branch')
    .option('--since <REV>', 'start with every version that does not lie at or behind this one')
    .option(
      '--interval <SECONDS>',
      'how often to ask the hosts when upd is not running',
      seconds,
      3,
    )
    .option('-n, --limit <N>', 'stop after N lines', wholeNumber);
  residentAction(cli, command, watch, (step, options: Options) =>
    follow(cli.output, step, options).catch((error: unknown) => {
      // Being stopped is how it usually ends, so whatever reads its lines is sent no error.
      if (!cli.output.signal.aborted) throw error;
      cli.output.exitCode = INTERRUPTED;
    }),
  );
}

async function follow(output: Output, step: (look: Look) => Promise<News>, options: Options) {
  const { branch, since, interval, limit = Infinity } = options;
  let [cursor, trouble, left]: [Look['cursor'], string, number] = [null, '', limit];
  while (left > 0) {
    output.signal.throwIfAborted();
    const news: News | null = await step({ branch, since, cursor }).catch(unlessPassing);
    if (!news) continue;

    if (!cursor) output.terminal.err('Watching for new versions and forks. Ctrl-C stops.\n');
    const now = news.warnings.map(({ message }) => message).join();
    if (now !== trouble) for (const { message, hint } of news.warnings) output.warn(message, hint);
    for (const event of news.events.slice(0, left)) await output.result(event, { lines });
    left -= news.events.length;

    if (cursor && left > 0 && !news.waited) {
      await delay(interval * 1000, null, { signal: output.signal }).catch(() => {});
    }
    [cursor, trouble] = [news.cursor, now];
  }
}

/** The cursor is kept here, so a look that was cut off or kept waiting can simply be made again. */
function unlessPassing(error: unknown): null {
  const passing = ['daemon-stopped', 'interrupted', 'store-busy'];
  if (error instanceof PastError && passing.includes(error.code)) return null;
  throw error;
}

function lines(event: WatchEvent, paint: Paint): string[] {
  if (event.type === 'fork') return [paint.red(event.message)];
  const place = event.branch ? ` on ${paint.green(event.branch)}` : '';
  return [`${paint.yellow(event.name)}${place}: ${event.message.split('\n', 1)[0]}`];
}

function seconds(typed: string): number {
  if (Number(typed) > 0 && Number(typed) <= 86_400) return Number(typed);
  throw new InvalidArgumentError('It must be a number of seconds, up to 86400.');
}
