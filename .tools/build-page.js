// Bundles the page of `past ui` with its libraries, so that an installed package needs none of them.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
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
  writeFileSync(join(outdir, 'licences.txt'), licencesOf(Object.keys(metafile.inputs)));
}

/** The libraries' licences ask for their notices to go wherever their code goes. */
function licencesOf(inputs) {
  const folders = inputs.flatMap(
    (input) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(input)?.[0] ?? [],
  );
  return [...new Set(folders)]
    .map((folder) => {
      const file = readdirSync(join(root, folder)).find((name) => /^licen[cs]e/i.test(name));
      const name = folder.replace(/^.*node_modules\//, '');
      return `${name}\n\n${readFileSync(join(root, folder, file), 'utf8')}`;
    })
    .join('\n');
}
