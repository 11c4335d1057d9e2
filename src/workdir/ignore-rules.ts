import { lstatSync } from 'node:fs';
import { join } from 'node:path';
import { PastError } from '../system/past-error.ts';
import { joinPath } from '../core/paths.ts';
import { type IgnoreRule, parseIgnore } from '../core/patterns/parse-ignore.ts';
import { PatternList } from '../core/patterns/pattern-list.ts';
import { shownPath } from '../system/shown-path.ts';
import { decodeText } from '../core/text/decode-text.ts';
import { Malformed } from '../format/codec.ts';
import { hashOf } from '../format/hash.ts';
import { READ_LIMITS } from '../format/limits.ts';
import { readBounded } from '../format/read-bounded.ts';
import { isDenied } from './scan.ts';

/** In this order, so that `.pastignore` has the last word. */
export const IGNORE_FILES = ['.gitignore', '.pastignore'];

/** An ignore file, on the disk or in a version. */
export interface IgnoreFile {
  /** As users know it. */
  name: string;
  read: () => Uint8Array;
}

interface Level {
  /** Where its patterns count from. */
  directory: string;
  /** If that is above the top, the path from there to the top. */
  toTop: string;
  patterns: PatternList<IgnoreRule>;
}

/** The ignore files that govern one directory, by Git's rules: the deepest with a verdict wins. */
export class IgnoreRules {
  constructor(
    /** The one with the last word comes first. */
    private readonly levels: readonly Level[] = [],
    /** Set if one of the files could not be read. Nobody can then say what is ignored. */
    readonly unread?: PastError,
    /** Rules with the same fingerprint were made of the same files. */
    readonly fingerprint = '',
  ) {}

  ignores(path: string, isDirectory: boolean): boolean {
    return this.ruleFor(path, isDirectory)?.negated === false;
  }

  /** The line that decides about a path in this directory, if any does. */
  ruleFor(path: string, isDirectory: boolean): IgnoreRule | undefined {
    for (const { directory, toTop, patterns } of this.levels) {
      const relative = directory === '' ? joinPath(toTop, path) : path.slice(directory.length + 1);
      const rule = patterns.lastMatch(relative, isDirectory);
      if (rule) return rule;
    }
    return undefined;
  }

  /** The rules inside a directory that is not ignored. */
  enter(top: string, directory: string, nameOf = shownPath): IgnoreRules {
    return IGNORE_FILES.reduce<IgnoreRules>((rules, name) => {
      const file = join(top, directory, name);
      const exists = lstatSync(file, { throwIfNoEntry: false })?.isFile();
      return exists
        ? rules.with(onDisk(file, nameOf(joinPath(directory, name))), directory)
        : rules;
    }, this);
  }

  /** The same rules, for paths that count from a directory that they reach. */
  below(top: string): IgnoreRules {
    const levels = this.levels.map(({ directory, toTop, patterns }) => ({
      directory: '',
      toTop: directory === '' ? joinPath(toTop, top) : top.slice(directory.length + 1),
      patterns,
    }));
    return new IgnoreRules(levels, this.unread, `${this.fingerprint}${top}\0`);
  }

  /** These rules, with others to fall back on. */
  over({ levels, unread, fingerprint }: IgnoreRules): IgnoreRules {
    const all = [...this.levels, ...levels];
    return new IgnoreRules(all, this.unread ?? unread, fingerprint + this.fingerprint);
  }

  /** Adds a file that overrules the others. */
  with({ name, read }: IgnoreFile, directory = ''): IgnoreRules {
    if (this.unread) return this;
    try {
      const bytes = read();
      const level = { directory, toTop: '', patterns: new PatternList(rulesIn(bytes, name)) };
      const fingerprint = `${this.fingerprint}${directory}\0${hashOf('content', bytes)}`;
      return new IgnoreRules([level, ...this.levels], undefined, fingerprint);
    } catch (error) {
      if (!(error instanceof Malformed) && !isDenied(error)) throw error;
      const [why, cure] =
        error instanceof Malformed
          ? [error.message, 'shorten or remove it']
          : ['there is no permission to read it', 'make it readable'];
      const message = `cannot tell which new files ${name} ignores, so none is listed or added: ${why}`;
      const hint = `${cure}; until then, commit without -A, and add files with \`past add --force\``;
      return new IgnoreRules([], new PastError('usage', 'bad-ignore-file', message, hint), message);
    }
  }
}

export function onDisk(file: string, name = file): IgnoreFile {
  return { name, read: () => readBounded(file, READ_LIMITS.ignoreFile) };
}

/** The advice to ignore a path. It spells the line out if the path, as it is, would not match itself. */
export function howToIgnore(path: string): string {
  const pattern = path.replace(/[\\*?[]|^[#!]| $/g, '\\$&').replace(/[\r\n]/g, '?');
  return pattern === path && shownPath(path) === path
    ? 'list it in .pastignore'
    : `add the line "${pattern}" to ${shownPath('.pastignore')}`;
}

function rulesIn(bytes: Uint8Array, name: string): IgnoreRule[] {
  const { ignorePatterns } = READ_LIMITS;
  const rules: IgnoreRule[] = [];
  for (const rule of parseIgnore(decodeText(bytes), name)) {
    if (rules.push(rule) > ignorePatterns) {
      throw new Malformed(`it has more than ${ignorePatterns.toLocaleString('en')} patterns`);
    }
  }
  return rules;
}
