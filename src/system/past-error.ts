import type { ErrorCode } from './error-codes.ts';

/** The exit code for each kind of failure. */
export const EXIT_CODES = { act: 1, usage: 2, network: 3, trust: 4, system: 5 } as const;

export type ErrorKind = keyof typeof EXIT_CODES;

/** For passing on the failure of another process. */
export function kindOfExit(code: number | null): ErrorKind {
  return (
    (Object.keys(EXIT_CODES) as ErrorKind[]).find((one) => EXIT_CODES[one] === code) ?? 'system'
  );
}

/** A failure that a user can understand: the message names the cause, the hint the next step. */
export class PastError extends Error {
  constructor(
    readonly kind: ErrorKind,
    readonly code: ErrorCode,
    message: string,
    readonly hint: string,
    /** Extra fields for `--json`, printed beside `error`. */
    readonly details: Record<string, unknown> = {},
  ) {
    super(message);
  }
}

/** The `code` of a Node or library error, if it has one. */
export function errorCode(error: unknown): string | undefined {
  const code = error instanceof Error && 'code' in error ? error.code : undefined;
  return typeof code === 'string' ? code : undefined;
}

export function errorMessage(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function damagedStore(what: string): PastError {
  return new PastError(
    'trust',
    'damaged-store',
    `the local store is damaged: ${what}`,
    'run `past verify --repair` to mend it from the hosts',
  );
}

export function newerFormat(what: string, format: number): PastError {
  return new PastError(
    'usage',
    'newer-format',
    `${what} has format ${format}, which a newer release of Pastwatch wrote`,
    'upgrade Pastwatch on this computer',
  );
}

export function newerEntry(what: string): PastError {
  const message = `${what} is of a kind that a newer release of Pastwatch added`;
  return new PastError('usage', 'newer-format', message, 'upgrade Pastwatch on this computer');
}
