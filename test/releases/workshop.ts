// What the makers of fixtures share. They also run outside Vitest, so they cannot use its machines.

import { spawnSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { create } from 'tar';
import { Desk, succeeded } from '../support/desk.ts';
import { PASSPHRASE } from './content.ts';

/** A home and a working directory under `root`, for the programs in `bin`. */
export function computerIn(root: string, bin: string, name: string) {
  const env = {
    PAST_HOME: join(root, name, 'home'),
    PAST_LISTEN: '127.0.0.1',
    PAST_PASSPHRASE: PASSPHRASE,
    PAST_TIMEOUT: '10',
    TZ: 'UTC',
  };
  const run = (program: string, cwd: string, args: string[]) => {
    const argv = [join(bin, `${program}.js`), ...args];
    const { status, stdout, stderr } = spawnSync(process.execPath, argv, { cwd, env });
    return { code: status ?? -1, out: String(stdout), err: String(stderr), bytes: stdout };
  };
  const desk = new Desk(join(root, name, 'work'), async (cwd, args) => run('past', cwd, args));
  const upd = (...args: string[]) =>
    JSON.parse(succeeded(args, run('upd', root, ['--json', ...args])).out);
  return Object.assign(desk, { name, upd });
}

/** Writes the archive, without sockets and logs, and removes `root`. */
export async function pack(root: string, paths: string[], file: string) {
  const filter = (path: string) => !/\/(run|upd\.log|LOG|LOG\.old)$/.test(path);
  await create({ file, cwd: root, gzip: { level: 9 }, portable: true, filter }, paths);
  rmSync(root, { recursive: true });
}
