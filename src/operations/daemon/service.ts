import { homedir } from 'node:os';
import { join } from 'node:path';
import { PastError } from '../../system/past-error.ts';
import { shellWord } from '../../system/phrases.ts';

export const MANAGERS = ['systemd', 'launchd'] as const;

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
}

/** A file that has this user's service manager keep `upd` running, and how to put it to use. */
export function service({ manager = ownManager(), ...paths }: ServiceOptions) {
  const odd = Object.values(paths).find((path) => /\p{Cc}/u.test(path));
  if (odd) {
    const message = `a service file cannot hold the control character in ${odd}`;
    throw new PastError('usage', 'bad-setting', message, 'move it to a plainer path');
  }
  if (manager === 'systemd') {
    const file = join(homedir(), '.config', 'systemd', 'user', 'upd.service');
    const enable = 'systemctl --user daemon-reload && systemctl --user enable --now upd';
    return { manager, file, enable, text: systemdUnit(paths) };
  }
  const file = join(homedir(), 'Library', 'LaunchAgents', 'pastwatch.upd.plist');
  const enable = `launchctl bootstrap gui/$(id -u) ${shellWord(file)}`;
  return { manager, file, enable, text: launchdAgent(paths) };
}

function ownManager(): Manager {
  if (process.platform === 'linux') return 'systemd';
  if (process.platform === 'darwin') return 'launchd';
  throw new PastError(
    'usage',
    'no-service-manager',
    'this system has neither systemd nor launchd',
    'have it run `upd start` when you log in; on Windows, use the Task Scheduler',
  );
}

function systemdUnit({ home, node, upd }: ServiceOptions): string {
  const quoted = (word: string) => `"${word.replace(/["\\]/g, '\\$&').replaceAll('%', '%%')}"`;
  const tuning = Object.entries(DAEMON_ENVIRONMENT).map((pair) => pair.join('='));
  // systemd expands variables in a command's arguments, but not in its program or its environment.
  return `[Unit]
Description=Pastwatch daemon

[Service]
Environment=${quoted(`PAST_HOME=${home}`)}
Environment=${tuning.join(' ')}
ExecStart=${quoted(node)} ${quoted(upd).replaceAll('$', '$$$$')} run
Restart=on-failure
RestartSec=10

[Install]
WantedBy=default.target
`;
}

function launchdAgent({ home, node, upd }: ServiceOptions): string {
  const string = (text: string) =>
    `<string>${text.replace(/[&<>]/g, (char) => `&#${char.charCodeAt(0)};`)}</string>`;
  return `<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE plist PUBLIC "-//Apple//DTD PLIST 1.0//EN" "http://www.apple.com/DTDs/PropertyList-1.0.dtd">
<plist version="1.0">
<dict>
  <key>Label</key>${string('pastwatch.upd')}
  <key>ProgramArguments</key>
  <array>${[node, upd, 'run'].map(string).join('')}</array>
  <key>EnvironmentVariables</key>
  <dict><key>PAST_HOME</key>${string(home)}</dict>
  <key>RunAtLoad</key><true/>
  <key>KeepAlive</key>
  <dict><key>SuccessfulExit</key><false/></dict>
</dict>
</plist>
`;
}
