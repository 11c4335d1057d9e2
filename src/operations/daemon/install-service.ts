import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { dirname } from 'node:path';
import { promisify } from 'node:util';
import { READ_LIMITS } from '../../format/limits.ts';
import { readBounded } from '../../format/read-bounded.ts';
import { errorCode, errorMessage, PastError } from '../../system/past-error.ts';
import { type Reporter, sleep, type World } from '../../system/world.ts';
import type { DaemonControl } from './daemon-control.ts';
import { homeLine, LAUNCHD_LABEL, type Manager, service, type ServiceOptions } from './service.ts';

const START_WAIT_MS = 10_000;
const GLANCE_MS = 100;

export interface ServiceContext {
  world: Pick<World, 'disk' | 'clock'>;
  daemon: Pick<DaemonControl, 'start' | 'stop' | 'status'>;
  reporter: Pick<Reporter, 'warn'>;
  /** Runs one of the manager's own commands. */
  run?: (command: string[]) => Promise<unknown>;
}

/** What each manager must be told, beside being given its file. */
function commandsFor(manager: Manager, file: string) {
  const systemctl = (...words: string[]) => ['systemctl', '--user', ...words];
  const domain = `gui/${process.getuid?.()}`;
  const commands: Record<
    Manager,
    Partial<Record<'reload' | 'enable' | 'disable' | 'unload' | 'start', string[]>>
  > = {
    systemd: {
      // Unlike `enable`, this fails where systemd is installed but does not run.
      reload: systemctl('daemon-reload'),
      enable: systemctl('enable', 'upd.service'),
      disable: systemctl('disable', 'upd.service'),
      start: systemctl('restart', 'upd.service'),
    },
    launchd: {
      unload: ['launchctl', 'bootout', `${domain}/${LAUNCHD_LABEL}`],
      start: ['launchctl', 'bootstrap', domain, file],
    },
    windows: {},
  };
  return commands[manager];
}

/** Has `upd` start at each login, and now. */
export async function installService(context: ServiceContext, options: ServiceOptions) {
  const { world, daemon, reporter, run = runProgram } = context;
  const { manager, file, text } = service(options);
  const { reload, enable, unload, start } = commandsFor(manager, file);
  const before = ownFile(manager, file, options.home);
  // It may hold a proxy's password.
  const write = (data: Uint8Array) =>
    world.disk.replaceFile(file, data, { mode: 0o600, durable: true });
  world.disk.makeDirectory(dirname(file), 0o755);
  await write(Buffer.from(text));
  try {
    if (reload) await run(reload);
    if (enable) await run(enable);
  } catch (error) {
    if (before) await write(before);
    else world.disk.remove(file);
    throw new PastError(
      'system',
      'no-service-manager',
      `${manager} did not take the service: ${errorMessage(error)}`,
      'run this from your own login, without sudo or su; where systemd does not run, add `upd start` to ~/.profile',
    );
  }

  if (start) {
    // The manager's own upd would find the home taken, and try again without end.
    await daemon.stop();
    try {
      if (unload) await run(unload).catch(() => {});
      await run(start);
      await untilRunning(context);
    } catch (error) {
      reporter.warn(
        `${manager} could not start upd now (${errorMessage(error)}), so it was started directly`,
        'after your next login, check it with `upd status`',
      );
    }
  }
  await daemon.start('as before');
  return { manager, file, installed: true, changed: before?.toString() !== text };
}

/** An `upd` that is running is left so. */
export async function uninstallService(context: ServiceContext, options: ServiceOptions) {
  const { world, reporter, run = runProgram } = context;
  const { manager, file } = service(options);
  const { disable } = commandsFor(manager, file);
  const changed = ownFile(manager, file, options.home) !== null;
  if (changed && disable) {
    await run(disable).catch((error: unknown) =>
      reporter.warn(`${manager} could not be told: ${errorMessage(error)}`),
    );
  }
  world.disk.remove(file);
  return { manager, file, installed: false, changed };
}

/** Null if there is none. A user has one such file, however many homes. */
function ownFile(manager: Manager, file: string, home: string): Buffer | null {
  if (!existsSync(file)) return null;
  const data = readBounded(file, READ_LIMITS.settings);
  if (data.includes(homeLine(manager, home))) return data;
  throw new PastError(
    'usage',
    'other-home',
    `${file} starts something other than the upd of ${home}`,
    'set PAST_HOME to the home that it names and run `upd service --uninstall`, or delete the file',
  );
}

async function untilRunning({ daemon, world }: ServiceContext): Promise<void> {
  for (let waited = 0; !(await daemon.status()).running; waited += GLANCE_MS) {
    if (waited >= START_WAIT_MS) throw new Error(`it was not up within ${START_WAIT_MS / 1000} s`);
    await sleep(world.clock, GLANCE_MS);
  }
}

async function runProgram([program = '', ...args]: string[]): Promise<void> {
  try {
    await promisify(execFile)(program, args, { timeout: 3 * START_WAIT_MS });
  } catch (error) {
    const [said] = (error as { stderr?: string }).stderr?.trim().split('\n') ?? [];
    const isMissing = errorCode(error) === 'ENOENT';
    throw new Error(isMissing ? `there is no ${program}` : said || `${program} failed`, {
      cause: error,
    });
  }
}
