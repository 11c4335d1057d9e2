import { PastError } from './past-error.ts';

/** Some content by its ids, more of the newest history, or all of it. */
export type Need = { contents: readonly string[] } | 'more' | 'all';

/**
 * A shallow home lacks something. It is no `PastError`, so that nothing takes it for an answer: whoever
 * runs the operation fetches what it needs, and runs it again.
 */
export class NotFetched extends Error {
  constructor(
    readonly project: string,
    what: string,
    readonly need: Need,
  ) {
    super(`this needs ${what}, and this computer has only the newest part of the history`);
  }

  /** For when it cannot be fetched. */
  explained(why?: string): PastError {
    const message = why ? `${this.message}; ${why}` : this.message;
    const hint = 'run it again when a host is in reach; `past deepen` fetches everything at once';
    return new PastError('network', 'shallow-home', message, hint);
  }
}
