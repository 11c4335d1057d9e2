import type { ChildProcess } from 'node:child_process';

export const NOT_FOUND = 127;

/** A pager that has taken this much is working, so nothing more is kept in case it fails. */
const MOST_KEPT_BYTES = 16 * 2 ** 20;

/** A program's exit status, which is null if a signal ended it. */
export function exited(child: ChildProcess | undefined): Promise<number | null> {
  return new Promise((resolve) => {
    if (!child) resolve(NOT_FOUND);
    child?.once('close', resolve).once('error', () => resolve(NOT_FOUND));
  });
}

/** Feeds a pager, and keeps what it was given in case it fails to show it. */
export class Pager {
  private readonly status: Promise<number | null>;
  private given: Uint8Array[] | null = [];
  private bytes = 0;

  constructor(
    readonly command: string,
    private readonly child: ChildProcess | undefined,
  ) {
    this.status = exited(child);
    child?.stdin?.on('error', () => {});
  }

  /** False once the pager takes no more. */
  write(data: Uint8Array): Promise<boolean> {
    this.bytes += data.length;
    if (this.bytes - data.length > MOST_KEPT_BYTES) this.given = null;
    this.given?.push(data);
    const input = this.child?.stdin;
    return new Promise((resolve) =>
      input ? input.write(data, (error) => resolve(!error)) : resolve(false),
    );
  }

  /** Waits for the pager to end. If it failed, gives the reason and all that it was to show. */
  async finish(): Promise<{ problem: string; unshown: Uint8Array[] } | undefined> {
    this.child?.stdin?.end();
    const status = await this.status;
    if (status === 0 || !this.given) return undefined;
    return { problem: status === NOT_FOUND ? 'was not found' : 'failed', unshown: this.given };
  }
}
