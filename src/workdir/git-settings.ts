// What Git's own files say about a folder, read without Git: it may not be installed, and starting
// it would take longer than most commands do.

import { realpathSync, statSync } from 'node:fs';
import { dirname, isAbsolute, join, resolve, sep } from 'node:path';
import { errorCode } from '../system/past-error.ts';
import { parseGitConfig } from '../core/patterns/parse-git-config.ts';
import { PatternList } from '../core/patterns/pattern-list.ts';
import type { Invocation } from '../system/terminal.ts';
import { Malformed } from '../format/codec.ts';
import { READ_LIMITS } from '../format/limits.ts';
import { readBounded } from '../format/read-bounded.ts';

/** Git's own limit. */
const MAX_INCLUDE_DEPTH = 10;
/** Files that include each other several times would otherwise be read without end. */
const MAX_INCLUDES = 200;

export interface WorkTree {
  top: string;
  /** Holds HEAD. */
  own: string;
  /** Holds the settings and `info`. It differs from `own` in a linked work tree. */
  common: string;
}

/** False too for what cannot be reached, such as a file in another user's home. */
export function isFile(path: string): boolean {
  try {
    return statSync(path, { throwIfNoEntry: false })?.isFile() === true;
  } catch {
    return false;
  }
}

function textOf(file: string): string {
  try {
    return isFile(file) ? readBounded(file, READ_LIMITS.settings).toString() : '';
  } catch (error) {
    if (error instanceof Malformed || errorCode(error)) return '';
    throw error;
  }
}

/** The Git work tree that holds a folder, if one does. */
export function findWorkTree(top: string): WorkTree | undefined {
  const linked = /^gitdir: (.+)/.exec(textOf(join(top, '.git')))?.[1];
  const own = resolve(top, linked ?? '.git');
  if (isFile(join(own, 'HEAD')))
    return { top, own, common: resolve(own, textOf(join(own, 'commondir')).trim()) };
  return dirname(top) === top ? undefined : findWorkTree(dirname(top));
}

/** The settings of the system, the user and a repository, with all that they include. */
export class GitSettings {
  private readonly values = new Map<string, string>();
  private readonly home: string | undefined;
  private includes = 0;

  constructor(
    private readonly env: Invocation['env'],
    private readonly tree?: WorkTree,
  ) {
    this.home = env.HOME || env.USERPROFILE;
    const personal =
      env.GIT_CONFIG_GLOBAL === undefined
        ? [this.userFile('config'), this.home && join(this.home, '.gitconfig')]
        : [env.GIT_CONFIG_GLOBAL];
    const system = !isTrue(env.GIT_CONFIG_NOSYSTEM) && (env.GIT_CONFIG_SYSTEM ?? '/etc/gitconfig');
    for (const file of [system, ...personal, tree && join(tree.common, 'config')]) {
      if (file) this.read(file, 0);
    }
    if (tree && this.isOn('extensions.worktreeconfig'))
      this.read(join(tree.own, 'config.worktree'), 0);
  }

  /** `name` is in lower case, as in `core.autocrlf`. */
  get(name: string): string | undefined {
    return this.values.get(name);
  }

  isOn(name: string): boolean {
    return isTrue(this.get(name));
  }

  /** The file that a setting names, or else the one called `usual` among the user's Git files. */
  file(name: string, usual: string, from: string): string | undefined {
    const value = this.get(name);
    return value === undefined ? this.userFile(usual) : this.expand(value, from);
  }

  private userFile(name: string): string | undefined {
    const folder = this.env.XDG_CONFIG_HOME || (this.home && join(this.home, '.config'));
    return folder && join(folder, 'git', name);
  }

  private expand(path: string, from: string): string | undefined {
    if (/^~[/\\]/.test(path)) return this.home && join(this.home, path.slice(2));
    return path && resolve(from, path);
  }

  private read(file: string, depth: number): void {
    for (const [name, value] of parseGitConfig(textOf(file))) {
      this.values.set(name, value);
      const condition = /^includeif\.(.*)\.path$/.exec(name)?.[1];
      if (name !== 'include.path' && !(condition && this.holds(condition, file))) continue;
      const included = this.expand(value, dirname(file));
      if (included && depth < MAX_INCLUDE_DEPTH && this.includes++ < MAX_INCLUDES)
        this.read(included, depth + 1);
    }
  }

  /** The condition of an `includeIf`. */
  private holds(condition: string, file: string): boolean {
    const [, kind, written = ''] = /^(gitdir|gitdir\/i|onbranch):(.*)$/.exec(condition) ?? [];
    if (!kind || !this.tree) return false;
    const rest = written.endsWith('/') ? '/**' : '';
    if (kind === 'onbranch') {
      const branch = /^ref: refs\/heads\/(.+)/.exec(textOf(join(this.tree.own, 'HEAD')))?.[1];
      return branch !== undefined && matches(written.replace(/\/$/, '') + rest, branch);
    }
    const base = written.startsWith('~/') ? this.home : written.startsWith('./') && dirname(file);
    const pattern = base
      ? join(realOrAsIs(base), written.slice(2))
      : isAbsolute(written)
        ? written
        : `**/${written}`;
    const form = (path: string) =>
      (kind === 'gitdir' ? path : path.toLowerCase()).replaceAll(sep, '/').replace(/^\/|\/$/g, '');
    return matches(form(pattern) + rest, form(this.tree.own));
  }
}

function isTrue(value: string | undefined): boolean {
  return value !== undefined && /^(true|yes|on|-?0*[1-9]\d*)$/i.test(value);
}

function matches(pattern: string, path: string): boolean {
  return new PatternList([{ pattern: `/${pattern}` }]).lastMatch(path, true) !== undefined;
}

function realOrAsIs(path: string): string {
  try {
    return realpathSync(path);
  } catch {
    return path;
  }
}
