import { basename, dirname, join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { build } from 'esbuild';

const cache = fileURLToPath(new URL('../../node_modules/.cache', import.meta.url));

/** Node 20 cannot import TypeScript. The bundle lies where it can find the packages. */
export async function bundleTypeScript(url) {
  const file = fileURLToPath(url);
  const outfile = join(cache, `${basename(dirname(file))}-${basename(file, '.ts')}.mjs`);
  const options = { bundle: true, format: 'esm', platform: 'node', packages: 'external' };
  await build({ entryPoints: [file], outfile, ...options });
  return pathToFileURL(outfile).href;
}

export async function loadTypeScript(url) {
  return import(await bundleTypeScript(url));
}
