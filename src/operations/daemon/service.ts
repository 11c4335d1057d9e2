import { homedir } from 'node:os';
import { join } from 'node:path';
import { PastError } from '../../system/past-error.ts';
import { shellWord } from '../../system/phrases.ts';

export const MANAGERS = ['systemd', 'launchd', 'windows'] as const;

export const LAUNCHD_LABEL = 'pastwatch.upd';

export type Manager = (typeof MANAGERS)[number];

/**
 * Left to itself, glibc keeps for good the memory that blocks have passed through. With these it
 * maps each one afresh, which slows the storing of large files.
 */
export const DAEMON_ENVIRONMENT = {
  MALLOC_ARENA_MAX: '1',
  MALLOC_MMAP_THRESHOLD_: '500000',
  MALLOC_TRIM_THRESHOLD_: '8000000',
};

export interface ServiceOptions {
  manager?: Manager;
  home: string;
  /** Absolute, since a service manager has none of the user's PATH. */
  node: string;
  upd: string;
  /** For its environment. */
  variables?: Record<string, string>;
}

/** Without these, a daemon that a manager starts would reach further than the user's own does. */
export function networkVariables(env: NodeJS.ProcessEnv): Record<string, string> {
  const isKept = (name: string) => /^(PAST_(LISTEN|BOOTSTRAP)|(https|all|no)_proxy)$/i.test(name);
  return Object.fromEntries(
    Object.entries(env).flatMap(([name, value]) => (value && isKept(name) ? [[name, value]] : [])),
  );
}

/** A file that has this user's system start `upd` at login, and how to put it to use. */
export function service({ manager = ownManager(), ...options }: ServiceOptions) {
  const { home, node, upd, variables = {} } = options;
  const unfit = manager === 'windows' ? /["\p{Cc}]/u : /\p{Cc}/u;
  const odd = [home, node, upd].find((path) => unfit.test(path));
  if (odd) {
    const message = `a service file cannot hold the control character or quote in ${odd}`;
    throw new PastError('usage', 'bad-setting', message, 'move it to a plainer path');
  }
  const [oddName] = Object.entries(variables).find(([, value]) => unfit.test(value)) ?? [];
  if (oddName) {
    const message = `a service file cannot hold the control character or quote in ${oddName}`;
    throw new PastError('usage', 'bad-setting', message, 'correct that variable, or unset it');
  }
  const environment = Object.entries({ PAST_HOME: home, ...variables }).map(([name, value]) =>
    VARIABLE[manager](name, value),
  );
  if (manager === 'systemd') {
    const file = join(homedir(), '.config', 'systemd', 'user', 'upd.service');
    const enable = 'systemctl --user daemon-reload && systemctl --user enable --now upd';
    return { manager, file, enable, text: systemdUnit(options, environment) };
  }
  if (manager === 'launchd') {
    const file = join(homedir(), 'Library', 'LaunchAgents', `${LAUNCHD_LABEL}.plist`);
    const enable = `launchctl bootstrap gui/$(id -u) ${shellWord(file)}`;
    return { manager, file, enable, text: launchdAgent(options, environment) };
  }
  const data = process.env.APPDATA ?? join(homedir(), 'AppData', 'Roaming');
  const folder = join(data, 'Microsoft', 'Windows', 'Start Menu', 'Programs', 'Startup');
  const file = join(folder, 'pastwatch-upd.cmd');
  return { manager, file, enable: 'upd start', text: startupScript(options, environment) };
}

/** The part of a manager's file that says which home it is for. */
export function homeLine(manager: Manager, home: string): string {
  return VARIABLE[manager]('PAST_HOME', home);
}

function ownManager(): Manager {
  if (process.platform === 'linux') return 'systemd';
  if (process.platform === 'darwin') return 'launchd';
  if (process.platform === 'win32') return 'windows';
  throw new PastError(
    'usage',
    'no-service-manager',
    'this system has neither systemd nor launchd',
    'have it run `upd start` when you log in, such as from ~/.profile',
  );
}

const unitWord = (word: string) => `"${word.replace(/["\\]/g, '\\$&').replaceAll('%', '%%')}"`;
const plistString = (text: string) =>
  `<string>${text.replace(/[&<>]/g, (char) => `&#${char.charCodeAt(0)};`)}</string>`;

/** A user's name is where a path most often leaves ASCII, and a variable needs no code page. */
function batchWord(word: string): string {
  const { USERPROFILE } = process.env;
  const parts = USERPROFILE ? word.split(`${USERPROFILE}\\`) : [word];
  return `"${parts.map((part) => part.replaceAll('%', '%%')).join('%USERPROFILE%\\')}"`;
}

const VARIABLE: Record<Manager, (name: string, value: string) => string> = {
  systemd: (name, value) => `Environment=${unitWord(`${name}=${value}`)}`,
  launchd: (name, value) => `<key>${name}</key>${plistString(value)}`,
  windows: (name, value) => `set ${batchWord(`${name}=${value}`)}`,
};

function systemdUnit({ node, upd }: ServiceOptions, environment: string[]): string {
  const tuning = Object.entries(DAEMON_ENVIRONMENT).map((pair) => pair.join('='));
  // systemd expands variables in a command's arguments, but not in its program or its environment.
  return `[Unit]
Description=Pastwatch daemon

[Service]
${environment.join('\n')}
Environment=${tuning.join(' ')}
ExecStart=${unitWord(node)} ${unitWord(upd).replaceAll('$', '$$$$')} run
Restart=on-failure
RestartSec=10

[Install]
WantedBy=default.target
`;
}

function launchdAgent({ node, upd }: ServiceOptions, environment: string[]): string {
  return `<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE plist PUBLIC "-//Apple//DTD PLIST 1.0//EN" "http://www.apple.com/DTDs/PropertyList-1.0.dtd">
<plist version="1.0">
<dict>
  <key>Label</key>${plistString(LAUNCHD_LABEL)}
  <key>ProgramArguments</key>
  <array>${[node, upd, 'run'].map(plistString).join('')}</array>
  <key>EnvironmentVariables</key>
  <dict>${environment.join('')}</dict>
  <key>RunAtLoad</key><true/>
  <key>KeepAlive</key>
  <dict><key>SuccessfulExit</key><false/></dict>
</dict>
</plist>
`;
}

/** `upd start` leaves no window open. Code page 65001 has cmd.exe read the rest as UTF-8. */
function startupScript({ node, upd }: ServiceOptions, environment: string[]): string {
  const start = `${batchWord(node)} ${batchWord(upd)} start`;
  return ['@echo off', 'chcp 65001 >nul', ...environment, start, ''].join('\r\n');
}
