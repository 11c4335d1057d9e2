import type { DaemonStatus, Hosting } from '../operations/daemon/daemon-control.ts';
import { describeRecovery } from '../session/store-state.ts';
import { lastRecovery } from '../store/recoveries.ts';
import { errorMessage, EXIT_CODES, PastError } from '../system/past-error.ts';
import { Handoff, type Terminal } from '../system/terminal.ts';
import { openLog } from './daemon-log.ts';
import { Daemon } from './daemon.ts';
import { newSocketPath } from './home-paths.ts';
import { ownHome } from './own-home.ts';
import { type RunCommand, serveSocket } from './serve-socket.ts';
import { watchHome } from './watch-home.ts';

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
  const { readOnly } = owned.store.files;
  if (readOnly) {
    await owned.close({ finish: false });
    throw readOnly.cause;
  }
  const recovered = lastRecovery(owned.store.context.database);
  if (recovered?.told === false) log(describeRecovery(recovered).join('; '));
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
    const socket = await newSocketPath(home);
    const stopServing = await serveSocket(socket, daemon, await loadCommands(), stop);
    const stopWatching = watchHome(owned, socket, () => {
      log('the home was moved or replaced, so this upd ends; run `upd start` to use the new one');
      // Closing the databases and the socket would go by their paths, which are another's now.
      process.exit(EXIT_CODES.system);
    });
    log(`started release ${release} as process ${process.pid}`);
    await onReady(await daemon.status());
    await stopped;
    stopWatching();
    await stopServing();
    log('stopped');
  } finally {
    await daemon.close();
  }
}
