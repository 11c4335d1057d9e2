import { errorCode } from '../system/past-error.ts';
import { parentPath } from '../core/paths.ts';
import type { IgnoreRule } from '../core/patterns/parse-ignore.ts';
import type { IgnoreRules } from './ignore-rules.ts';
import { outerRules } from './outer-rules.ts';
import type { Workdir } from './workdir.ts';

/** What a working directory's rules say of any path, whether or not something is there. */
export class IgnoredPaths {
  private readonly inside = new Map<string, IgnoreRules | null>();

  constructor(private readonly workdir: Workdir) {}

  has(path: string, isDirectory: boolean): boolean {
    return this.rulesIn(parentPath(path))?.ignores(path, isDirectory) ?? true;
  }

  /** The line that decides about a path: its own, or the one that ignores a folder above it. */
  ruleFor(path: string, isDirectory: boolean): IgnoreRule | undefined {
    if (path === '') return undefined;
    const rules = this.rulesIn(parentPath(path));
    if (rules?.unread) throw rules.unread;
    return rules ? rules.ruleFor(path, isDirectory) : this.ruleFor(parentPath(path), true);
  }

  /** Null if the directory is ignored. */
  rulesIn(directory: string): IgnoreRules | null {
    if (!this.inside.has(directory)) this.inside.set(directory, this.read(directory));
    return this.inside.get(directory) ?? null;
  }

  private read(directory: string): IgnoreRules | null {
    if (directory !== '' && this.has(directory, true)) return null;
    const outer = directory === '' ? outerRules(this.workdir) : this.rulesIn(parentPath(directory));
    try {
      return outer?.enter(this.workdir.top, directory) ?? null;
    } catch (error) {
      // What cannot be entered as a folder has no ignore file of its own.
      if (errorCode(error)) return outer;
      throw error;
    }
  }
}
