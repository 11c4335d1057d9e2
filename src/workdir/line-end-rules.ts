import { existsSync, lstatSync } from 'node:fs';
import { join } from 'node:path';
import type { PathChange } from '../core/compare-paths.ts';
import { type Conversion, conversionFor, type LineEndSettings } from '../core/line-ends.ts';
import { baseName, isWithin, joinPath } from '../core/paths.ts';
import {
  Attributes,
  ATTRIBUTES_FILE,
  type AttributeSource,
  MAX_ATTRIBUTES_BYTES,
  type OuterSources,
  sourcesIn,
} from '../core/patterns/attributes.ts';
import { findHandle, isRegular } from '../core/snapshot.ts';
import { readBounded } from '../format/read-bounded.ts';
import { findWorkTree, GitSettings, isFile, type WorkTree } from './git-settings.ts';
import { realPath } from './real-path.ts';
import type { Workdir } from './workdir.ts';

/** Git's settings as they were at `past git import .`, for when `.git` has been deleted. */
const KEPT_SETTINGS = 'line-ends';

export type LineEndRules = (path: string) => Conversion | undefined;

/**
 * Which of a working directory's files are stored with LF whatever they have on the disk. With
 * `changes`, the attributes are those that will hold once these are written.
 */
export function lineEndRules(workdir: Workdir, changes: readonly PathChange[] = []): LineEndRules {
  const { directories, history, contents, state } = workdir;
  const { settings, outer } = gitsPart(workdir);
  const coming = new Map(
    changes
      .filter(({ path }) => baseName(path) === ATTRIBUTES_FILE)
      .map(({ path, after }) => [path, after]),
  );
  const own = (path: string) => {
    if (!coming.has(path)) return onDisk(workdir.folder.file(path));
    const item = coming.get(path);
    if (!item || !isRegular(item)) return undefined;
    return { size: item.size, read: () => contents.read(item) };
  };

  // A checkout of one directory is governed by the files above it as well.
  const { subdirectory } = state;
  const whole = history.snapshotOf(state.now.version);
  const above = sourcesIn(directories, whole, (item) => contents.read(item));
  const prefix =
    (subdirectory && findHandle(directories, whole, subdirectory.handle, subdirectory.path)?.[0]) ??
    '';
  const attributes = new Attributes(
    (path) =>
      isWithin(path, prefix) ? own(prefix ? path.slice(prefix.length + 1) : path) : above(path),
    outer,
  );
  return (path) => {
    const full = joinPath(prefix, path);
    return attributes.areKnownFor(full) ? conversionFor(attributes.of(full), settings) : undefined;
  };
}

/** Lets the files that Git checked out stay unchanged after Git has gone. */
export async function keepGitSettings(workdir: Workdir): Promise<void> {
  const { world, umask } = workdir.context;
  const { autocrlf, eol } = gitsPart(workdir).settings;
  const file = workdir.metaFile(KEPT_SETTINGS);
  if (autocrlf === 'false' && eol === 'lf') return world.disk.remove(file);
  const text = Buffer.from(`[core]\n\tautocrlf = ${autocrlf}\n\teol = ${eol}\n`);
  const options = { mode: 0o666 & ~umask, durable: true, scratch: workdir.scratch };
  await world.disk.replaceFile(file, text, options);
}

/** A user's Git settings were made for Git, so they count only in a folder that Git checked out. */
function gitsPart(workdir: Workdir): { settings: LineEndSettings; outer: OuterSources } {
  const { top, context } = workdir;
  const tree = existsSync(join(top, '.git')) ? findWorkTree(top) : undefined;
  if (tree?.top !== top) {
    const only = { GIT_CONFIG_NOSYSTEM: '1', GIT_CONFIG_GLOBAL: workdir.metaFile(KEPT_SETTINGS) };
    return { settings: settingsIn(new GitSettings(only), 'lf'), outer: {} };
  }
  return lineEndSources(new GitSettings(context.env, tree), tree);
}

/** What has a say on line ends in a Git work tree, besides its `.gitattributes` files. */
export function lineEndSources(git: GitSettings, tree: WorkTree) {
  const followed = (file?: string) => (file && isFile(file) ? onDisk(realPath(file)) : undefined);
  return {
    settings: settingsIn(git, process.platform === 'win32' ? 'crlf' : 'lf'),
    outer: {
      global: followed(git.file('core.attributesfile', 'attributes', tree.top)),
      info: followed(join(tree.common, 'info', 'attributes')),
    },
  };
}

function settingsIn(git: GitSettings, native: LineEndSettings['eol']): LineEndSettings {
  const [autocrlf, eol] = ['core.autocrlf', 'core.eol'].map((name) => git.get(name)?.toLowerCase());
  return {
    autocrlf: autocrlf === 'input' ? autocrlf : git.isOn('core.autocrlf') ? 'true' : 'false',
    eol: eol === 'lf' || eol === 'crlf' ? eol : native,
  };
}

/** As in Git, a symlink is not a file of attributes. */
function onDisk(file: string): AttributeSource | undefined {
  const stats = isFile(file) ? lstatSync(file) : undefined;
  if (!stats?.isFile()) return undefined;
  return { size: stats.size, read: () => readBounded(file, MAX_ATTRIBUTES_BYTES) };
}
