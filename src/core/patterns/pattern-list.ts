import { GlobIndex } from './glob-index.ts';
import { matchesGlob } from './glob.ts';

/** Git matches bytes, so `?` does not match an accented letter. */
function asBytes(text: string): string {
  return Buffer.byteLength(text) === text.length ? text : Buffer.from(text).toString('latin1');
}

/** Rules that apply to paths by Git's patterns, as the lines of an ignore or attributes file do. */
export class PatternList<Rule extends { pattern: string }> {
  private readonly globs: string[] = [];
  private readonly byName = new GlobIndex();
  private readonly byPath = new GlobIndex();

  constructor(private readonly rules: readonly Rule[]) {
    for (const [id, { pattern }] of rules.entries()) {
      const body = asBytes(pattern.endsWith('/') ? pattern.slice(0, -1) : pattern);
      const glob = body.startsWith('/') ? body.slice(1) : body;
      this.globs.push(glob);
      (body.includes('/') ? this.byPath : this.byName).add(glob, id);
    }
  }

  /**
   * The last rule that matches the path itself, whatever matches the directories above it. `path`
   * starts at the directory that the rules are for. Only rules that `counts` accepts are tried.
   */
  lastMatch(
    path: string,
    isDirectory: boolean,
    counts: (rule: Rule) => boolean = () => true,
  ): Rule | undefined {
    let last = -1;
    const search = (index: GlobIndex, text: string) => {
      for (const ids of index.candidates(text)) {
        for (let at = ids.length - 1; at >= 0; at--) {
          const id = ids[at] ?? -1;
          if (id <= last) break;
          const rule = matchesGlob(this.globs[id] ?? '', text) && this.rules[id];
          if (rule && (isDirectory || !rule.pattern.endsWith('/')) && counts(rule)) last = id;
        }
      }
    };
    const bytes = asBytes(path);
    search(this.byName, bytes.slice(bytes.lastIndexOf('/') + 1));
    search(this.byPath, bytes);
    return last < 0 ? undefined : this.rules[last];
  }
}
