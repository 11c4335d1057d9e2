// Makes a project with a made-up history, for benchmarks.
// Usage: node test/bench/long-history.js FOLDER VERSIONS
// FOLDER gets `home`, for PAST_HOME, and `work`, a working directory at the newest version.

import { execFileSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { build } from 'esbuild';

const root = fileURLToPath(new URL('../..', import.meta.url));
export const PAST = join(root, 'bin', 'past.js');

/** Node 20 cannot import TypeScript. The bundle lies where it can find the packages. */
async function loadGenerator() {
  const outfile = join(root, 'node_modules', '.cache', 'long-history.mjs');
  const contents = `
    export { addLongHistory } from './test/bench/add-long-history.ts';
    export { openHome } from './src/operations/shared/home.ts';
    export { realWorld } from './src/store/real-world.ts';`;
  const options = { bundle: true, format: 'esm', platform: 'node', packages: 'external' };
  await build({ stdin: { contents, resolveDir: root }, outfile, ...options });
  return import(pathToFileURL(outfile));
}

/** Gives the options with which to start `past` in the new project. */
export async function makeLongHistory(folder, versions, perRecord) {
  const options = {
    cwd: join(folder, 'work'),
    env: { ...process.env, PAST_HOME: join(folder, 'home') },
  };
  const past = (...args) =>
    execFileSync(process.execPath, [PAST, ...args], { ...options, stdio: 'pipe' });
  mkdirSync(options.cwd, { recursive: true });
  past('init', '--name', 'alice');

  const { addLongHistory, openHome, realWorld } = await loadGenerator();
  const home = await openHome(realWorld, options.env.PAST_HOME);
  const [id] = await home.store.projectIds();
  await addLongHistory(home, home.store.project(id), versions, perRecord);
  await home.store.close();
  past('update');
  return options;
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  await makeLongHistory(resolve(process.argv[2]), Number(process.argv[3]));
}
