// Bundles the programs into dist/. Code splitting keeps `past` small until it needs the store.
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { buildPage } from './build-page.js';
import { buildId, root } from './sources.js';

const { version } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
const id = buildId();
const outdir = join(root, 'dist');

rmSync(outdir, { recursive: true, force: true });
await build({
  absWorkingDir: root,
  entryPoints: readdirSync(join(root, 'bin')).map((file) => `src/${file.replace(/js$/, 'ts')}`),
  outdir,
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  packages: 'external',
  define: { BUILT_RELEASE: JSON.stringify(`${version}+${id}`) },
  logLevel: 'warning',
});
await buildPage(join(outdir, 'page'));
writeFileSync(join(outdir, 'build-id'), id);
