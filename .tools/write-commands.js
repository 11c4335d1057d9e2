// Writes docs/commands.md from the programs' own definitions.
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { root } from './sources.js';

// It is built inside node_modules so that it finds the packages there.
const outfile = join(root, 'node_modules', '.cache', 'command-reference.mjs');
await build({
  entryPoints: [join(root, 'test', 'docs', 'command-reference.ts')],
  outfile,
  bundle: true,
  format: 'esm',
  platform: 'node',
  packages: 'external',
});
const { commandReference } = await import(pathToFileURL(outfile).href);
rmSync(outfile);
writeFileSync(join(root, 'docs', 'commands.md'), await commandReference());
