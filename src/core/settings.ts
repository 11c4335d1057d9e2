import { PastError } from './past-error.ts';

/** Leaves room, within three seconds, for a command to start and to go on without its hosts. */
export const DEFAULT_PATIENCE_SECONDS = 2;

/** A length of time from an environment variable. */
export function secondsIn(
  env: Partial<Record<string, string>>,
  name: string,
  fallback: number,
): number {
  const typed = env[name];
  if (!typed) return fallback;
  const seconds = Number(typed);
  if (seconds > 0 && seconds <= 10_000) return seconds;
  const hint = `set it to a number of seconds, such as ${fallback}, or unset it`;
  throw new PastError('usage', 'bad-setting', `${name} is set to '${typed}'`, hint);
}
