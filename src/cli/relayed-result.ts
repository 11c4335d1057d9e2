import { kindOfExit, PastError } from '../core/past-error.ts';
import type { Relayed } from '../core/relaying-terminal.ts';

/** The value that a relayed `--json` command printed. If it failed, this fails as it did. */
export function relayedResult<T>({ code: exit, out }: Relayed, signal: AbortSignal): T {
  signal.throwIfAborted();
  if (exit === 0) return JSON.parse(out) as T;
  const { code, message, hint } = (JSON.parse(out) as { error: PastError }).error;
  throw new PastError(kindOfExit(exit), code, message, hint);
}
