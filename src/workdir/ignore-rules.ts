import { lstatSync } from 'node:fs';
import { join } from 'node:path';
import { PastError } from '../core/past-error.ts';
import { joinPath } from '../core/paths.ts';
import { type IgnoreRule, parseIgnore } from '../core/patterns/parse-ignore.ts';
import { PatternList } from '../core/patterns/pattern-list.ts';
import { decodeText } from '../core/text/decode-text.ts';
import { Malformed } from '../format/codec.ts';
import { READ_LIMITS } from '../format/limits.ts';
import { readBounded } from '../format/read-bounded.ts';
import { isDenied } from './scan.ts';

/** In this order, so that `.pastignore` has the last word. */
export const IGNORE_FILES = ['.gitignore', '.pastignore'];

interface Level {
  directory: string;
  patterns: PatternList<IgnoreRule>;
}

/** The ignore files that govern one directory, by Git's rules: the deepest with a verdict wins. */
export class IgnoreRules {
  constructor(
    /** The one with the last word comes first. */
    private readonly levels: readonly Level[] = [],
    /** Set if one of the files could not be read. Nobody can then say what is ignored. */
    readonly unread?: PastError,
  ) {}

  ignores(path: string, isDirectory: boolean): boolean {
    return this.ruleFor(path, isDirectory)?.negated === false;
  }

  /** The line that decides about a path in this directory, if any does. */
  ruleFor(path: string, isDirectory: boolean): IgnoreRule | undefined {
    for (const { directory, patterns } of this.levels) {
      const relative = directory === '' ? path : path.slice(directory.length + 1);
      const rule = patterns.lastMatch(relative, isDirectory);
      if (rule) return rule;
    }
    return undefined;
  }

  /** The rules inside a directory that is not ignored. */
  enter(top: string, directory: string): IgnoreRules {
    return IGNORE_FILES.reduce<IgnoreRules>((rules, name) => {
      const file = join(top, directory, name);
      const exists = lstatSync(file, { throwIfNoEntry: false })?.isFile();
      return exists ? rules.withFile(file, joinPath(directory, name), directory) : rules;
    }, this);
  }

  /** Adds a file that overrules the others. Users know it as `name`. */
  withFile(file: string, name: string, directory: string): IgnoreRules {
    if (this.unread) return this;
    try {
      const patterns = new PatternList(readRules(file, name));
      return new IgnoreRules([{ directory, patterns }, ...this.levels]);
    } catch (error) {
      if (!(error instanceof Malformed) && !isDenied(error)) throw error;
      const [why, cure] =
        error instanceof Malformed
          ? [error.message, 'shorten or remove it']
          : ['there is no permission to read it', 'make it readable'];
      const message = `cannot tell which new files ${name} ignores, so none is listed or added: ${why}`;
      const hint = `${cure}; until then, commit without -A, and add files with \`past add --force\``;
      return new IgnoreRules([], new PastError('usage', 'bad-ignore-file', message, hint));
    }
  }
}

function readRules(file: string, name: string): IgnoreRule[] {
  const { ignoreFile, ignorePatterns } = READ_LIMITS;
  const rules: IgnoreRule[] = [];
  for (const rule of parseIgnore(decodeText(readBounded(file, ignoreFile)), name)) {
    if (rules.push(rule) > ignorePatterns) {
      throw new Malformed(`it has more than ${ignorePatterns.toLocaleString('en')} patterns`);
    }
  }
  return rules;
}
