// Bundles the page of `past ui` with its libraries, so that an installed package needs none of them.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { licencesOf } from './licences.js';
import { root } from './sources.js';

export async function buildPage(outdir) {
  const { metafile } = await build({
    absWorkingDir: root,
    entryPoints: ['main.tsx', 'main.css', 'index.html', 'icon.svg'].map(
      (file) => `src/web/page/${file}`,
    ),
    outdir,
    loader: { '.html': 'copy', '.svg': 'copy' },
    bundle: true,
    minify: true,
    format: 'esm',
    target: 'es2023',
    metafile: true,
    logLevel: 'warning',
  });
  writeFileSync(join(outdir, 'licences.txt'), licencesOf(metafile));
}
