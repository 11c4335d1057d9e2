import { PastError } from './past-error.ts';

export type Environment = Partial<Record<string, string>>;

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

const PROXY = ['HTTPS_PROXY', 'https_proxy'];
const NO_PROXY = ['NO_PROXY', 'no_proxy'];

const AWS_LOGIN = [
  'AWS_ACCESS_KEY_ID',
  'AWS_SECRET_ACCESS_KEY',
  'AWS_SESSION_TOKEN',
  'AWS_PROFILE',
];
const AWS_SERVICE = ['AWS_ENDPOINT_URL', 'AWS_ENDPOINT_URL_S3', 'AWS_REGION', 'AWS_DEFAULT_REGION'];
const AWS_FILES = ['AWS_CONFIG_FILE', 'AWS_SHARED_CREDENTIALS_FILE'];

const PASSED_ON = [
  ...[...AWS_LOGIN, ...AWS_SERVICE, ...AWS_FILES],
  ...['PAST_BOOTSTRAP', ...PROXY, ...NO_PROXY],
  ...['NO_COLOR', 'TERM', 'PAST_DEBUG', 'PAST_TIMEOUT', 'PAST_KEY', 'PAST_PASSPHRASE', 'PAST_HOOK'],
  // These say where the user's Git settings are.
  ...['HOME', 'USERPROFILE', 'XDG_CONFIG_HOME'],
  ...['GIT_CONFIG_GLOBAL', 'GIT_CONFIG_SYSTEM', 'GIT_CONFIG_NOSYSTEM'],
];

/** The variables that operations read, which go with a command or a call to wherever it runs. */
export function passedOn(env: Environment): Environment {
  return Object.fromEntries(PASSED_ON.map((name) => [name, env[name]]));
}

/**
 * A daemon that was started at login has none of a shell's variables, so it takes those about the
 * network from each command that sets them. An empty one clears the setting.
 */
export function adoptNetworkVariables(own: Environment, given: Environment): void {
  for (const spellings of [['PAST_BOOTSTRAP'], PROXY, NO_PROXY]) {
    const values = spellings.flatMap((name) => given[name] ?? []);
    if (values.length === 0) continue;
    // Where both spellings are set, the lower-case one counts.
    const value = values.findLast((one) => one !== '') ?? '';
    for (const name of spellings) own[name] = value;
  }
}

/** They are taken all together, so that one command's key never goes to another's service. */
export function adoptAwsVariables(own: Environment, given: Environment): void {
  const names = [...AWS_LOGIN, ...AWS_SERVICE, ...AWS_FILES];
  if (names.some((name) => given[name] !== undefined))
    for (const name of names) own[name] = given[name];
  for (const name of ['HOME', 'USERPROFILE']) own[name] = given[name] ?? own[name];
}
