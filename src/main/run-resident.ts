import type { Call } from '../calls/calls.ts';
import type { Invocation, Terminal } from '../system/terminal.ts';
import { callAnywhere } from '../daemon/call-anywhere.ts';
import { RELEASE } from '../system/release.ts';

/** Runs a command here even if there is a daemon. It reaches the store by short calls. */
export async function runResident(
  home: string,
  invocation: Invocation,
  terminal: Terminal,
): Promise<number> {
  const [{ runPast }, { directAccess }] = await Promise.all([
    import('../cli/run-past.ts'),
    import('../daemon/own-home.ts'),
  ]);
  const anywhere = callAnywhere(home, RELEASE);
  // These commands change nothing of the user's, so an interrupt need not wait for a call to end.
  const call: Call = (...asked) =>
    new Promise((resolve, reject) => {
      const leave = () => reject(terminal.signal.reason as Error);
      terminal.signal.addEventListener('abort', leave);
      void anywhere(...asked)
        .then(resolve, reject)
        .finally(() => terminal.signal.removeEventListener('abort', leave));
    });
  return runPast(invocation, terminal, directAccess(home), RELEASE, call);
}
