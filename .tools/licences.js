import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from './sources.js';

/** The libraries' licences ask for their notices to go wherever their code goes. */
export function licencesOf(metafile) {
  const folders = Object.keys(metafile.inputs).flatMap(
    (input) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(input)?.[0] ?? [],
  );
  return [...new Set(folders)]
    .map((folder) => {
      const names = readdirSync(join(root, folder));
      // A package with no such file states its terms in its README.
      const file = [/^(un)?licen[cs]e/i, /^readme/i].flatMap((kind) =>
        names.filter((name) => kind.test(name)),
      )[0];
      const name = folder.replace(/^.*node_modules\//, '');
      return `${name}\n\n${readFileSync(join(root, folder, file), 'utf8')}`;
    })
    .join('\n');
}
