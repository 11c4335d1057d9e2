// Builds dist/: the thin client, the three programs as one script with its bytecode, the library
// and the page.
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { buildPage } from './build-page.js';
import { licencesOf } from './licences.js';
import { nativeParts } from './native-parts.js';
import { saveBytecode } from './save-bytecode.js';
import { buildId, root } from './sources.js';
import { writeDeclarations } from './write-declarations.js';

/** These have native parts, or are large and seldom loaded. */
const LEFT_OUT = ['sodium-native', 'sodium-javascript', 'hyperdht', 'blind-relay'];

const { version, bin } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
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

/** Builds a function that gives `result`, as src/main/launch.ts runs it. */
async function buildLaunched(name, result) {
  const outfile = join(outdir, `${name}.cjs`);
  const { metafile } = await build({
    ...script,
    stdin: { contents: `return ${result};`, resolveDir: root },
    outfile,
    external: LEFT_OUT,
    plugins: [nativeParts],
    banner: { js: `(function (require, ownUrl) { 'use strict';` },
    footer: { js: '})' },
    metafile: true,
  });
  // esbuild escapes what is not ASCII everywhere but in regular expressions.
  const escape = (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
  writeFileSync(outfile, readFileSync(outfile, 'utf8').replace(/[\x80-\uffff]/g, escape));
  return metafile;
}

await buildLaunched('thin-client', `require('./src/main/thin-client.ts')`);

// A module in it is only run when it is first imported.
const entries = Object.keys(bin).map((name) => `'${name}': () => import('./src/main/${name}.ts')`);
const metafile = await buildLaunched('programs', `{ ${entries.join()} }`);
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

await build({
  ...script,
  entryPoints: ['src/main/launch.ts'],
  outfile: join(outdir, 'launch.cjs'),
});
saveBytecode();

await buildPage(join(outdir, 'page'));
writeFileSync(join(outdir, 'build-id'), id);
