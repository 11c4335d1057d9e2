import { errorMessage, PastError } from '../core/past-error.ts';
import { Handoff, type Terminal } from '../core/terminal.ts';
import type { DaemonStatus, Hosting } from '../operations/shared/daemon-control.ts';
import { openLog } from './daemon-log.ts';
import { Daemon } from './daemon.ts';
import { newSocketPath } from './home-paths.ts';
import { ownHome } from './own-home.ts';
import { type RunCommand, serveSocket } from './serve-socket.ts';

export interface DaemonSetup {
  home: string;
  release: string;
  terminal: Terminal;
  /** Called at the start, since an upgrade may replace the files of a running daemon. */
  loadCommands: () => Promise<RunCommand>;
}

/** The life of the daemon's process, until `upd stop` or a signal. */
export async function runDaemon(
  { home, release, terminal, loadCommands }: DaemonSetup,
  hosting: Hosting,
  onReady: (status: DaemonStatus) => Promise<void>,
): Promise<void> {
  const log = openLog(home, (text) => terminal.err(text));
  const owned = await ownHome(home, { warn: log, progress() {}, signal: terminal.signal }).catch(
    (error: unknown) => {
      if (!(error instanceof Handoff)) throw error;
      throw new PastError(
        'act',
        'already-running',
        'upd is already running for this home',
        'run `upd status` to see it, or `upd stop`',
      );
    },
  );
  // Working files get the umask of whoever gave the command. All else is made with explicit modes,
  // or inside a directory that only this user can enter.
  process.umask(0);
  process.on('unhandledRejection', (error) => log(`unexpected failure: ${errorMessage(error)}`));

  let stop = () => {};
  const stopped = new Promise<void>((resolve) => (stop = resolve));
  terminal.signal.addEventListener('abort', stop);
  const daemon = new Daemon(owned, release, log);
  try {
    await daemon.start(hosting);
    const stopServing = await serveSocket(
      await newSocketPath(home),
      daemon,
      await loadCommands(),
      stop,
    );
    log(`started release ${release} as process ${process.pid}`);
    await onReady(await daemon.status());
    await stopped;
    await stopServing();
    log('stopped');
  } finally {
    await daemon.close();
  }
}
