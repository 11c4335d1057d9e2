import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('..', import.meta.url));

/** A short hash of the given files, named relative to the project's root. */
export function digest(files) {
  const hash = createHash('sha256');
  for (const file of files) hash.update(`${file}\0`).update(readFileSync(join(root, file)));
  return hash.digest('hex').slice(0, 12);
}

/** Changes whenever a build would. `past` and `upd` compare it to notice another release. */
export function buildId() {
  const sources = readdirSync(join(root, 'src'), { recursive: true })
    .filter((file) => /\.(tsx?|css|html|svg)$/.test(file))
    .map((file) => join('src', file));
  const tools = readdirSync(join(root, '.tools')).map((file) => join('.tools', file));
  return digest([...sources.sort(), ...tools.sort(), 'package.json', 'package-lock.json']);
}
