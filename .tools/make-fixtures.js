// Has the present build store a set of fixtures: `node .tools/make-fixtures.js format-2`.
import { existsSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { root } from './sources.js';

const source = (name) => pathToFileURL(join(root, 'test', 'releases', `${name}.ts`));

function refuse(message) {
  console.error(`error: ${message}`);
  process.exit(2);
}

await import('./setup.js');
const { loadTypeScript } = await import('../test/support/load-typescript.js');
const { RELEASES } = await loadTypeScript(source('releases'));
const { KINDS } = await loadTypeScript(source('content'));

const name = process.argv[2];
if (RELEASES.some(({ fixtures }) => fixtures === name))
  refuse(`a release stored fixtures/${name}, so it is never replaced`);
if (!existsSync(source(`make-${name}`)))
  refuse('name a set that has a test/releases/make-NAME.ts, such as format-2');

const [make] = Object.values(await loadTypeScript(source(`make-${name}`)));
const folder = join(root, 'fixtures', name);
mkdirSync(folder, { recursive: true });
for (const kind of KINDS) await make(join(root, 'bin'), kind, join(folder, `${kind}.tar.gz`));
