import { spawnSync } from 'node:child_process';
import { root } from './sources.js';

/** Runs a program in the project's root, and ends this process if that fails. */
function run(command, args, shell = false) {
  const { status } = spawnSync(command, args, { cwd: root, stdio: 'inherit', shell });
  if (status !== 0) process.exit(status ?? 1);
}

export const node = (...args) => run(process.execPath, args);

/** On Windows npm is a batch file, which only a shell can run. */
export function npm(...args) {
  const shell = process.platform === 'win32';
  run('npm', [...args, '--no-audit', '--no-fund'], shell);
}
