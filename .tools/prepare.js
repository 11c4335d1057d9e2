// Builds the package when npm installs or packs it from source.
//
// A global install gives this script none of its tools (https://github.com/npm/cli/issues/8440).
// From a Git URL it also leaves the package as a link to a clone that npm is about to delete.
import { existsSync, lstatSync, realpathSync, unlinkSync } from 'node:fs';
import { join } from 'node:path';
import { node, npm } from './run.js';
import { root } from './sources.js';

/** The link that npm has just made from its global folder to its temporary clone, if it has. */
function doomedLink() {
  const { npm_config_global, npm_config_global_prefix, _PACOTE_NO_PREPARE_ } = process.env;
  if (npm_config_global !== 'true' || !npm_config_global_prefix || !_PACOTE_NO_PREPARE_)
    return null;
  const lib = process.platform === 'win32' ? '' : 'lib';
  const link = join(npm_config_global_prefix, lib, 'node_modules', 'pastwatch');
  const isLink = lstatSync(link, { throwIfNoEntry: false })?.isSymbolicLink();
  return isLink && realpathSync(link) === realpathSync(root) ? link : null;
}

const link = doomedLink();
if (link) unlinkSync(link);
if (link || !existsSync(join(root, 'node_modules', 'esbuild'))) {
  npm('ci', '--global=false', '--prefix=.', '--include=dev', '--ignore-scripts');
}
node('.tools/build.js');
if (link) npm('install', '--global', '--install-links', '--ignore-scripts', '.');
