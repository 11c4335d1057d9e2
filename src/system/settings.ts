import { PastError } from './past-error.ts';

type Environment = Partial<Record<string, string>>;

/** Leaves room, within three seconds, for a command to start and to go on without its hosts. */
export const DEFAULT_PATIENCE_SECONDS = 2;

/** How long a host may stay silent before a command goes on without it, in milliseconds. */
export function patienceIn(env: Environment): number {
  return 1000 * secondsIn(env, 'PAST_TIMEOUT', DEFAULT_PATIENCE_SECONDS);
}

/** A length of time from an environment variable. */
export function secondsIn(env: Environment, name: string, fallback: number): number {
  const typed = env[name];
  if (!typed) return fallback;
  const seconds = Number(typed);
  if (seconds > 0 && seconds <= 10_000) return seconds;
  const hint = `set it to a number of seconds, such as ${fallback}, or unset it`;
  throw new PastError('usage', 'bad-setting', `${name} is set to '${typed}'`, hint);
}

const PASSED_ON = [
  ...['NO_COLOR', 'TERM', 'PAST_DEBUG', 'PAST_TIMEOUT', 'PAST_KEY', 'PAST_PASSPHRASE'],
  // These say where the user's Git settings are.
  ...['HOME', 'USERPROFILE', 'XDG_CONFIG_HOME'],
  ...['GIT_CONFIG_GLOBAL', 'GIT_CONFIG_SYSTEM', 'GIT_CONFIG_NOSYSTEM'],
];

/** The variables that operations read, which go with a command or a call to wherever it runs. */
export function passedOn(env: Environment): Environment {
  return Object.fromEntries(PASSED_ON.map((name) => [name, env[name]]));
}
