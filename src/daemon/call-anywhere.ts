import type { Call, CallName, Input, Result } from '../calls/calls.ts';
import type { Origin } from '../session/in-session.ts';
import { KeyedMutex } from '../system/keyed-mutex.ts';
import { Handoff } from '../system/terminal.ts';
import {
  CALL_FORMAT,
  type ClientChannel,
  connectToDaemon,
  daemonStopped,
  otherRelease,
  received,
} from './channel.ts';

/** By home. A second attempt to open LevelDB in one process would drop the first one's file lock. */
const stores = new KeyedMutex();

/** Calls go to the home's daemon while one runs. Otherwise each takes the store for itself. */
export function callAnywhere(home: string, release: string): Call {
  return async (name, input, origin) => {
    const { signal } = origin.reporter;
    for (;;) {
      signal.throwIfAborted();
      const channel = await connectToDaemon(home);
      const answer = channel && (await callDaemon(channel, release, name, input, origin));
      if (answer) return answer.value;
      const [{ callThrough }, { directAccess }] = await Promise.all([
        import('../calls/calls.ts'),
        import('./own-home.ts'),
      ]);
      try {
        return await stores.runExclusive(home, () => {
          signal.throwIfAborted();
          return callThrough(directAccess(home))(name, input, origin);
        });
      } catch (error) {
        if (!(error instanceof Handoff)) throw error;
      }
    }
  };
}

/** Null if the daemon went away before it began. */
async function callDaemon<N extends CallName>(
  channel: ClientChannel,
  release: string,
  name: N,
  input: Input<N>,
  { reporter, ...origin }: Origin,
): Promise<{ value: Result<N> } | null> {
  const { signal } = reporter;
  const interrupt = () => void channel.send({ type: 'interrupt' });
  let started = false;
  try {
    signal.throwIfAborted();
    signal.addEventListener('abort', interrupt);
    void channel.send({ type: 'call', release, format: CALL_FORMAT, name, input, origin });
    for await (const [message] of channel.frames()) {
      if (message.type === 'started') started = true;
      else if (message.type === 'warn') reporter.warn(message.message, message.hint);
      else if (message.type === 'progress') reporter.progress(...message.progress);
      else if (message.type === 'result') return { value: message.value as Result<N> };
      else if (message.type === 'other-release') throw otherRelease(message.release);
      else if (message.type === 'failed' && !signal.aborted) throw received(message.error);
    }
  } finally {
    signal.removeEventListener('abort', interrupt);
    channel.close();
  }
  signal.throwIfAborted();
  if (started) throw daemonStopped();
  return null;
}
