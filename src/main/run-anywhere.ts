import { Handoff, type Invocation, type Terminal } from '../system/terminal.ts';
import { connectToDaemon } from '../daemon/channel.ts';
import { runInDaemon } from '../daemon/run-in-daemon.ts';
import { RELEASE } from '../system/release.ts';

/** Runs a `past` command line in the daemon, loading nothing else, or here if there is none. */
export async function runAnywhere(
  home: string,
  invocation: Invocation,
  terminal: Terminal,
): Promise<number> {
  for (;;) {
    const channel = await connectToDaemon(home);
    const code = channel && (await runInDaemon(channel, invocation, terminal, RELEASE));
    if (code !== null) return code;

    const [{ runPast }, { directAccess }] = await Promise.all([
      import('../cli/run-past.ts'),
      import('../daemon/own-home.ts'),
    ]);
    const startDaemon = async () =>
      (await import('../daemon/start-daemon.ts')).startDaemon(home, RELEASE, 'as before');
    try {
      return await runPast(
        invocation,
        terminal,
        Object.assign(directAccess(home), { startDaemon }),
        RELEASE,
      );
    } catch (error) {
      if (!(error instanceof Handoff)) throw error;
      if (error.startDaemon) await startDaemon();
    }
  }
}
