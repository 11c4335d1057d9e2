// Installs and builds whatever is missing or stale, using nothing but Node and npm.
import { existsSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { node, npm } from './run.js';
import { buildId, root } from './sources.js';

const modified = (file) => statSync(join(root, file), { throwIfNoEntry: false })?.mtimeMs ?? 0;

// npm writes its hidden lock file last, so an interrupted install counts as missing.
if (modified('node_modules/.package-lock.json') < modified('package-lock.json')) {
  npm('ci', '--include=dev');
}

const stamp = join(root, 'dist', 'build-id');
if (!existsSync(stamp) || readFileSync(stamp, 'utf8') !== buildId()) {
  node('.tools/build.js');
}
