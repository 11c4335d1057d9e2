import { once } from 'node:events';
import { InvalidArgumentError } from 'commander';
import { type Cli, wholeNumber } from '../cli.ts';

interface Options {
  port?: number;
  open: boolean;
}

export function uiCommand(cli: Cli): void {
  cli
    .command('ui', 'browse the project in a web page', ['past ui', 'past ui --port 8080 --no-open'])
    .option('--port <N>', 'listen on this port; 0 takes any free one', portNumber)
    .option('--no-open', 'print the link without opening a browser')
    .action((options: Options) => serve(cli, options));
}

function portNumber(typed: string): number {
  if (wholeNumber(typed) > 65_535) throw new InvalidArgumentError('It must be at most 65535.');
  return Number(typed);
}

async function serve({ output, call, origin }: Cli, { port, open }: Options): Promise<void> {
  const { terminal, signal } = output;
  const ask = (query: string, left: AbortSignal) =>
    call('query', query, { ...origin, reporter: { warn() {}, progress() {}, signal: left } });
  await ask('pulse', signal);
  const { servePages } = await import('../../web/serve-pages.ts');
  const pages = await servePages(ask, port);
  try {
    await output.result({ url: pages.url, port: pages.port }, { lines: ({ url }) => [url] });
    output.hint('anyone on this computer who has the link can read the project; Ctrl-C stops it');
    if (open) terminal.browse(pages.url);
    if (!signal.aborted) await once(signal, 'abort');
  } finally {
    await pages.close();
  }
}
