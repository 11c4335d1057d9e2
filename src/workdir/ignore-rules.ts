import { lstatSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import ignore, { type Ignore } from 'ignore';
import { decodeText } from '../core/text/decode-text.ts';

/** In this order, so that `.pastignore` has the last word. */
export const IGNORE_FILES = ['.gitignore', '.pastignore'];

interface Level {
  directory: string;
  patterns: Ignore;
}

const matcher = () => ignore({ ignoreCase: false, allowRelativePaths: true });

/** Git matches bytes, so `?` does not match an accented letter. */
function asBytes(text: string): string {
  return Buffer.from(text).toString('latin1');
}

function relative(path: string, { directory }: Level): string {
  return asBytes(directory === '' ? path : path.slice(directory.length + 1));
}

/** The ignore files that govern one directory, by Git's rules: the deepest with a verdict wins. */
export class IgnoreRules {
  /** Deepest first. */
  constructor(private readonly levels: readonly Level[] = []) {}

  ignores(path: string, isDirectory: boolean): boolean {
    for (const level of this.levels) {
      const verdict = level.patterns.test(relative(path, level) + (isDirectory ? '/' : ''));
      if (verdict.ignored || verdict.unignored) return verdict.ignored;
    }
    return false;
  }

  /** The rules inside a directory that is not ignored. */
  enter(top: string, directory: string): IgnoreRules {
    // The library ignores all that is under a directory it ignores, even where a deeper file has
    // brought that directory back. So each level is told of the exception.
    const levels = this.levels.map((level) => {
      const path = relative(directory, level);
      if (!level.patterns.ignores(`${path}/`)) return level;
      const exception = `!/${path.replace(/[\\*?[\] ]/g, '\\$&')}/`;
      return { ...level, patterns: matcher().add(level.patterns).add(exception) };
    });
    const files = IGNORE_FILES.map((name) => join(top, directory, name)).filter((file) =>
      lstatSync(file, { throwIfNoEntry: false })?.isFile(),
    );
    if (files.length > 0) {
      const text = files.map((file) => decodeText(readFileSync(file))).join('\n');
      levels.unshift({ directory, patterns: matcher().add(asBytes(text)) });
    }
    return new IgnoreRules(levels);
  }
}
