import type { SnapshotId } from '../ids.ts';
import { joinPath, parentPath } from '../paths.ts';
import { type Directories, type FileItem, isRegular, itemAt } from '../snapshot.ts';
import { decodeText } from '../text/decode-text.ts';
import { type AttributeFile, parseAttributes, type Setting } from './parse-attributes.ts';
import { PatternList } from './pattern-list.ts';

export const ATTRIBUTES_FILE = '.gitattributes';
export const MAX_ATTRIBUTES_BYTES = 4 * 2 ** 20;

/** A file of attributes. It is not read if it is too large. */
export interface AttributeSource {
  size: number;
  read(): Uint8Array;
}

/** Git's files outside the tree: `core.attributesFile` has the first word, `info/attributes` the last. */
export interface OuterSources {
  global?: AttributeSource;
  info?: AttributeSource;
}

type Rule = AttributeFile['rules'][number];

interface Level {
  directory: string;
  patterns: PatternList<Rule>;
  macros: AttributeFile['macros'];
  tooLarge: boolean;
}

const BUILT_IN = parseAttributes('[attr]binary -diff -merge -text').macros;

/** The attributes of files, by the rules of gitattributes(5). Each source is read once, if needed. */
export class Attributes {
  private readonly byDirectory = new Map<string, Level[]>();
  private readonly info: Level[];
  private readonly global: Level[];

  /** `find` gives the file at a path such as `docs/.gitattributes`, if there is one. */
  constructor(
    private readonly find: (path: string) => AttributeSource | undefined,
    outer: OuterSources = {},
  ) {
    this.info = load('', outer.info);
    this.global = load('', outer.global);
  }

  /** By name: true if set, false if unset, or its value. What is unspecified is left out. */
  of(path: string, isDirectory = false): Map<string, boolean | string> {
    const decided = new Map<string, Setting[1]>();
    // Only the files that apply everywhere may define macros.
    const definers = [...this.info, ...this.levelsIn('')].map(({ macros }) => macros);
    for (const { directory, patterns } of this.levelsFor(path)) {
      const matches: Rule[] = [];
      const relative = directory === '' ? path : path.slice(directory.length + 1);
      // Accepting no rule makes the search show them all.
      patterns.lastMatch(relative, isDirectory, (rule) => matches.push(rule) < 0);
      const pending = matches.sort((a, b) => a.line - b.line).flatMap(({ settings }) => settings);
      for (let next = pending.pop(); next; next = pending.pop()) {
        const [name, value] = next;
        if (decided.has(name)) continue;
        decided.set(name, value);
        if (value !== true) continue;
        pending.push(...((definers.find((one) => one.has(name)) ?? BUILT_IN).get(name) ?? []));
      }
    }
    return new Map(
      [...decided].flatMap(([name, value]) => (value === null ? [] : [[name, value]])),
    );
  }

  /** False if a file that governs `path` was too large to read, so that `of` may be wrong. */
  areKnownFor(path: string): boolean {
    return !this.levelsFor(path).some(({ tooLarge }) => tooLarge);
  }

  /** The one with the last word comes first. */
  private levelsFor(path: string): Level[] {
    return [...this.info, ...this.levelsIn(parentPath(path))];
  }

  private levelsIn(directory: string): Level[] {
    let levels = this.byDirectory.get(directory);
    if (!levels) {
      const above = directory === '' ? this.global : this.levelsIn(parentPath(directory));
      levels = [...load(directory, this.find(joinPath(directory, ATTRIBUTES_FILE))), ...above];
      this.byDirectory.set(directory, levels);
    }
    return levels;
  }
}

/** Finds the files of attributes in a snapshot. As in Git, a symlink is not one. */
export function sourcesIn(
  directories: Directories,
  snapshot: SnapshotId,
  read: (item: FileItem) => Uint8Array,
): (path: string) => AttributeSource | undefined {
  return (path) => {
    const item = itemAt(directories, snapshot, path);
    return item && isRegular(item) ? { size: item.size, read: () => read(item) } : undefined;
  };
}

function load(directory: string, source: AttributeSource | undefined): Level[] {
  if (!source) return [];
  const tooLarge = source.size > MAX_ATTRIBUTES_BYTES;
  const { rules, macros } = parseAttributes(tooLarge ? '' : decodeText(source.read()));
  return [{ directory, patterns: new PatternList(rules), macros, tooLarge }];
}
