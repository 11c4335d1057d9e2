// The ignore rules that reach a folder from outside it.

import { join, relative, sep } from 'node:path';
import type { VersionId } from '../core/ids.ts';
import { joinPath, pathNames } from '../core/paths.ts';
import { findHandle, isRegular, itemAt } from '../core/snapshot.ts';
import { READ_LIMITS } from '../format/limits.ts';
import { TooLarge } from '../format/read-bounded.ts';
import type { Invocation } from '../system/terminal.ts';
import { findWorkTree, GitSettings, isFile } from './git-settings.ts';
import { IGNORE_FILES, IgnoreRules, onDisk } from './ignore-rules.ts';
import type { Workdir } from './workdir.ts';

/**
 * The user's global ignore file and, if the folder is in a Git work tree, that tree's `info/exclude`
 * and its ignore files above the folder. A tree that ignores the whole folder, as one that keeps a
 * home's settings does, has no say in it. `project` is a working directory that holds the folder.
 */
export function rulesAround(folder: string, env: Invocation['env'], project = folder): IgnoreRules {
  const tree = findWorkTree(folder);
  const top = tree && tree.top.length < project.length ? tree.top : project;
  const add = (rules: IgnoreRules, file: string | undefined) =>
    file && isFile(file) ? rules.with(onDisk(file)) : rules;
  const settings = new GitSettings(env, tree);
  const global = add(new IgnoreRules(), settings.file('core.excludesfile', 'ignore', top));
  const personal = add(global, tree && join(tree.common, 'info', 'exclude'));
  const path = relative(top, folder).split(sep).join('/');
  const enter = (rules: IgnoreRules, directory: string) =>
    rules.enter(top, directory, (name) => join(top, name));
  return descend(personal, path, enter) ?? global;
}

/** All the rules from outside a working directory. Null if a folder above it is ignored. */
export function outerRules(workdir: Workdir): IgnoreRules | null {
  const committed = rulesAbove(workdir, workdir.now.version);
  return committed && committed.over(rulesAround(workdir.top, workdir.context.env));
}

/** The ignore files that a version has above the part that is checked out. */
export function rulesAbove(workdir: Workdir, version: VersionId | null): IgnoreRules | null {
  const { directories, contents, history } = workdir;
  const { subdirectory } = workdir.state;
  if (!subdirectory) return new IgnoreRules();
  const whole = history.snapshotOf(version);
  const [path] = findHandle(directories, whole, subdirectory.handle, subdirectory.path) ?? [''];
  return descend(new IgnoreRules(), path, (outer, directory) =>
    IGNORE_FILES.reduce((rules, name) => {
      const item = itemAt(directories, whole, joinPath(directory, name));
      if (!item || !isRegular(item)) return rules;
      const read = () => {
        if (item.size > READ_LIMITS.ignoreFile) throw new TooLarge(READ_LIMITS.ignoreFile);
        return contents.read(item);
      };
      return rules.with({ name: `the project's ${joinPath(directory, name)}`, read }, directory);
    }, outer),
  );
}

/** The rules that reach `path`, with paths counted from there. Null if it is ignored. */
function descend(
  rules: IgnoreRules,
  path: string,
  enter: (rules: IgnoreRules, directory: string) => IgnoreRules,
): IgnoreRules | null {
  let directory = '';
  for (const name of pathNames(path)) {
    rules = enter(rules, directory);
    directory = joinPath(directory, name);
    if (rules.ignores(directory, true)) return null;
  }
  return rules.below(path);
}
