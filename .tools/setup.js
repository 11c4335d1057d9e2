// Installs and builds whatever is missing or stale, using nothing but Node and npm.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { buildId, root } from './sources.js';

function run(command, args, shell = false) {
  const { status } = spawnSync(command, args, { cwd: root, stdio: 'inherit', shell });
  if (status !== 0) process.exit(status ?? 1);
}

const modified = (file) => statSync(join(root, file), { throwIfNoEntry: false })?.mtimeMs ?? 0;

// npm writes its hidden lock file last, so an interrupted install counts as missing.
if (modified('node_modules/.package-lock.json') < modified('package-lock.json')) {
  run('npm', ['ci', '--include=dev'], process.platform === 'win32');
}

const stamp = join(root, 'dist', 'build-id');
if (!existsSync(stamp) || readFileSync(stamp, 'utf8') !== buildId()) {
  run(process.execPath, ['.tools/build.js']);
}
