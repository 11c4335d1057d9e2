// Builds dist/: the thin client, the three programs as one script with its bytecode, the library
// and the page.
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { build } from 'esbuild';
import { buildPage } from './build-page.js';
import { licencesOf } from './licences.js';
import { nativeParts } from './native-parts.js';
import { saveBytecode } from './save-bytecode.js';
import { buildId, root } from './sources.js';
import { writeDeclarations } from './write-declarations.js';

/** These have native parts, or are large and seldom loaded. */
const LEFT_OUT = ['sodium-native', 'sodium-javascript', 'hyperdht', 'blind-relay'];

const { version } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
const id = buildId();
const outdir = join(root, 'dist');
const common = { absWorkingDir: root, platform: 'node', target: 'node20', logLevel: 'warning' };
rmSync(outdir, { recursive: true, force: true });

const script = {
  ...common,
  bundle: true,
  format: 'cjs',
  supported: { 'dynamic-import': false },
  define: { BUILT_RELEASE: JSON.stringify(`${version}+${id}`), 'import.meta.url': 'ownUrl' },
  minifyWhitespace: true,
  minifySyntax: true,
  lineLimit: 200,
};
await build({
  ...script,
  entryPoints: ['src/main/thin-client.ts'],
  outfile: join(outdir, 'thin-client.cjs'),
});

// A module in it is only run when it is first imported.
const programs = readdirSync(join(root, 'bin')).map((file) => basename(file, '.js'));
const entries = programs.map((name) => `'${name}': () => import('./src/main/${name}.ts')`);
const { metafile } = await build({
  ...script,
  stdin: { contents: `return { ${entries.join()} };`, resolveDir: root },
  outfile: join(outdir, 'programs.cjs'),
  external: LEFT_OUT,
  plugins: [nativeParts],
  banner: { js: `(function (require, ownUrl) { 'use strict';` },
  footer: { js: '})' },
  metafile: true,
});
await build({
  ...script,
  entryPoints: ['src/index.ts'],
  outfile: join(outdir, 'library', 'index.cjs'),
  external: LEFT_OUT,
  plugins: [nativeParts],
  banner: {
    js: `'use strict'; const ownUrl = require('node:url').pathToFileURL(__filename).href;`,
  },
});
writeDeclarations(join(outdir, 'library'));
writeFileSync(join(outdir, 'licences.txt'), licencesOf(metafile));

await build({ ...common, entryPoints: ['src/main/launch.ts'], outdir, format: 'esm' });
saveBytecode();

await buildPage(join(outdir, 'page'));
writeFileSync(join(outdir, 'build-id'), id);
