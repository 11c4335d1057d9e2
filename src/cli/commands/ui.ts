import { once } from 'node:events';
import { InvalidArgumentError, Option } from 'commander';
import { canRelay } from '../../core/relaying-terminal.ts';
import { type Cli, wholeNumber } from '../cli.ts';
import { relayedResult } from '../relayed-result.ts';

interface Options {
  port?: number;
  open: boolean;
  query?: string;
}

export function uiCommand(cli: Cli): void {
  cli
    .command('ui', 'browse the project in a web page', ['past ui', 'past ui --port 8080 --no-open'])
    .option('--port <N>', 'listen on this port; 0 takes any free one', portNumber)
    .option('--no-open', 'print the link without opening a browser')
    // How the server, which stays in `past`, reaches the store. It is not for anyone else.
    .addOption(new Option('--query <QUERY>').hideHelp())
    .action((options: Options) =>
      options.query === undefined ? serve(cli, options) : answer(cli, options.query),
    );
}

function portNumber(typed: string): number {
  if (wholeNumber(typed) > 65_535) throw new InvalidArgumentError('It must be at most 65535.');
  return Number(typed);
}

async function answer(cli: Cli, query: string): Promise<void> {
  const { answerQuery } = await import('../../web/answer-query.ts');
  await cli.output.write(JSON.stringify(await cli.run((session) => answerQuery(session, query))));
}

async function serve({ output, cwd, offline }: Cli, { port, open }: Options): Promise<void> {
  const { terminal, signal } = output;
  if (!canRelay(terminal)) throw new Error('`past ui` was started inside upd');
  const command = ['--json', '-C', cwd, ...(offline ? ['--offline'] : []), 'ui'];
  const ask = (query: string, left: AbortSignal) =>
    terminal.relay([...command, `--query=${query}`], left);
  relayedResult(await ask('pulse', signal), signal);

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
