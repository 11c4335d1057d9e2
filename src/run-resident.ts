import type { RelayingTerminal } from './core/relaying-terminal.ts';
import type { Invocation, Terminal } from './core/terminal.ts';
import { Turns } from './core/turns.ts';
import { RELEASE } from './release.ts';
import { runAnywhere } from './run-anywhere.ts';

/** Runs a command here even if there is a daemon. It reaches the store by relaying short ones. */
export async function runResident(
  home: string,
  invocation: Invocation,
  terminal: Terminal,
): Promise<number> {
  const [{ runPast }, { directAccess }] = await Promise.all([
    import('./cli/run-past.ts'),
    import('./daemon/own-home.ts'),
  ]);
  const turns = new Turns();
  // One at a time: a second attempt to open LevelDB in one process drops the first one's file lock.
  const run: RelayingTerminal['relay'] = (argv, signal) =>
    turns.take('store', async () => {
      signal.throwIfAborted();
      const out: Uint8Array[] = [];
      const err: string[] = [];
      const code = await runAnywhere(home, { ...invocation, argv }, collecting(out, err, signal));
      return { code, out: Buffer.concat(out).toString(), err: err.join('') };
    });
  // These commands change nothing of the user's, so an interrupt need not wait for a step to end.
  const relay: RelayingTerminal['relay'] = (argv, signal) =>
    new Promise((resolve, reject) => {
      const leave = () => reject(terminal.signal.reason as Error);
      terminal.signal.addEventListener('abort', leave);
      void run(argv, signal)
        .then(resolve, reject)
        .finally(() => terminal.signal.removeEventListener('abort', leave));
    });
  return runPast(invocation, Object.assign(terminal, { relay }), directAccess(home), RELEASE);
}

function collecting(out: Uint8Array[], err: string[], signal: AbortSignal): Terminal {
  const refuse = () => Promise.reject(new Error('a relayed command has no terminal'));
  return {
    out: (data) => Promise.resolve(void out.push(data)),
    err: (text) => void err.push(text),
    page() {},
    browse() {},
    edit: refuse,
    read: refuse,
    askSecret: refuse,
    signal,
  };
}
