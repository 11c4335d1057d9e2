// Adds a folder to fixtures/, stored by the present build: `node .tools/make-fixtures.js NAME`.
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { loadTypeScript } from '../test/support/load-typescript.js';
import { root } from './sources.js';

const { makeFixture } = await loadTypeScript(new URL('../test/releases/make.ts', import.meta.url));
const folder = join(root, 'fixtures', process.argv[2]);
// This fails if the folder is there, since what a release stored is never replaced.
mkdirSync(folder);
for (const kind of ['public', 'private']) {
  await makeFixture(join(root, 'bin'), kind, join(folder, `${kind}.tar.gz`));
}
