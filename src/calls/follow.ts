import { setTimeout as delay } from 'node:timers/promises';
import { PastError } from '../system/past-error.ts';
import type { Look, WatchEvent } from '../operations/history/watch.ts';
import type { Origin } from '../session/in-session.ts';
import type { Call } from './calls.ts';

export interface Following {
  branch?: string;
  since?: string;
  /** Seconds between two requests to the hosts, when `upd` is not running. */
  interval: number;
  /** Called once the starting point is set. */
  started?: () => void;
}

/** Each new version and fork, until the signal is aborted. Daemons may come and go meanwhile. */
export async function* follow(
  call: Call,
  origin: Origin,
  { branch, since, interval, started }: Following,
): AsyncGenerator<WatchEvent, never> {
  const { reporter } = origin;
  const { signal } = reporter;
  let [cursor, trouble]: [Look['cursor'], string] = [null, ''];
  for (;;) {
    signal.throwIfAborted();
    const look: Look = { branch, since, cursor };
    const news = await call('watch', look, origin).catch(unlessPassing);
    if (!news) continue;
    if (!cursor) started?.();
    const now = news.warnings.map(({ message }) => message).join();
    if (now !== trouble)
      for (const { message, hint } of news.warnings) reporter.warn(message, hint);
    yield* news.events;
    if (cursor && !news.waited) await delay(interval * 1000, null, { signal }).catch(() => {});
    [cursor, trouble] = [news.cursor, now];
  }
}

/** The cursor is kept here, so a look that was cut off or kept waiting can simply be made again. */
function unlessPassing(error: unknown): null {
  const passing = ['daemon-stopped', 'store-busy'];
  if (error instanceof PastError && passing.includes(error.code)) return null;
  throw error;
}
