// The `past` program. With a daemon running it is a thin client, and loads nothing else.

import { processInvocation, ProcessTerminal } from './cli/process-terminal.ts';
import { Handoff } from './core/terminal.ts';
import { connectToDaemon } from './daemon/channel.ts';
import { homeDirectory } from './daemon/home-paths.ts';
import { runInDaemon } from './daemon/run-in-daemon.ts';
import { RELEASE } from './release.ts';

const terminal = new ProcessTerminal();
const invocation = processInvocation();

async function run(home: string): Promise<number> {
  for (;;) {
    const channel = await connectToDaemon(home);
    const code = channel && (await runInDaemon(channel, invocation, terminal, RELEASE));
    if (code !== null) return code;

    const [{ runPast }, { directAccess }] = await Promise.all([
      import('./cli/run-past.ts'),
      import('./daemon/own-home.ts'),
    ]);
    try {
      return await runPast(invocation, terminal, directAccess(home), RELEASE);
    } catch (error) {
      if (!(error instanceof Handoff)) throw error;
      if (error.startDaemon)
        await (await import('./daemon/start-daemon.ts')).startDaemon(home, RELEASE, 'as before');
    }
  }
}

async function fail(error: unknown): Promise<never> {
  const output = new (await import('./cli/output.ts')).Output(invocation, terminal);
  await output.fail(error);
  return terminal.exit(output.finish());
}

process.on('uncaughtException', (error) => void fail(error));
await homeDirectory()
  .then(run)
  .then((code) => terminal.exit(code), fail);
