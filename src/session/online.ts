// `--online`: a command fails where it would have gone on without a majority of the hosts.

import { PastError } from '../system/past-error.ts';

export interface OnlineState {
  online?: boolean;
  /** The operation has changed something, so it must not be cut short. */
  hasChanged?: boolean;
  /** What `--online` found wrong after that. */
  shortfall?: PastError;
}

/** Fails now if nothing has been changed yet, and otherwise once the operation has ended. */
export function failIfOnline(state: OnlineState, error: PastError): void {
  if (!state.online) return;
  if (!state.hasChanged) throw error;
  state.shortfall ??= error;
}

/** A failure that was put off carries the operation's usual fields. */
export function unlessShortfall<T>({ shortfall }: OnlineState, result: T): T {
  if (!shortfall) return result;
  const { kind, code, message, hint } = shortfall;
  const fields = { ...(result as object) };
  throw new PastError(kind, code, `it was done on this computer, but ${message}`, hint, fields);
}
