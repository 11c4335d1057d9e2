import { join, relative, sep } from 'node:path';
import { isWithin, parentPath } from '../core/paths.ts';
import { matchesGlob } from '../core/patterns/glob.ts';
import type { Working } from './session.ts';
import { topRelative } from './user-paths.ts';

const WILDCARD = /[*?[]/;
const MAGIC = /^:(?:(?<excludes>[!^]|\(exclude\))|(?=\/))(?<fromTop>\/)?/;

/** Paths as Git's commands take them: folders, wildcards, `:!PATH` to leave out and `:/` for the top. */
export interface Pathspec {
  /** The user's folder, counted from the top. With no path given, that is what is chosen. */
  here: string;
  /** Everything that is chosen lies within one of these. */
  roots: string[];
  has(path: string): boolean;
  /** The typed paths that choose none of these. */
  unmatched(paths: readonly string[]): string[];
}

export function pathspec(working: Working, words: readonly string[]): Pathspec {
  const { session, workdir } = working;
  const here = relative(workdir.top, session.cwd).split(sep).join('/');
  const specs = words.map((typed) => {
    const { excludes, fromTop } = MAGIC.exec(typed)?.groups ?? {};
    const rest = typed.replace(MAGIC, '');
    const path = topRelative(working, fromTop ? join(workdir.top, rest) : rest);
    return { typed, path, excludes: excludes !== undefined, isWild: WILDCARD.test(rest) };
  });
  type Spec = Pick<(typeof specs)[number], 'path' | 'isWild'>;
  const matches = (path: string, spec: Spec) =>
    isWithin(path.normalize(), spec.path.normalize()) ||
    (spec.isWild && matchesGlob(asOneName(spec.path), asOneName(path)));
  const named = specs.filter(({ excludes }) => !excludes);
  const wanted: Spec[] = named.length > 0 ? named : [{ path: here, isWild: false }];
  return {
    here,
    roots: wanted.map(({ path, isWild }) =>
      isWild ? parentPath(path.split(WILDCARD)[0] ?? '') : path,
    ),
    has: (path) =>
      wanted.some((spec) => matches(path, spec)) &&
      !specs.some((spec) => spec.excludes && matches(path, spec)),
    unmatched: (paths) =>
      named.filter((spec) => !paths.some((path) => matches(path, spec))).map(({ typed }) => typed),
  };
}

/** Unlike in an ignore file, a wildcard here also matches a slash. */
function asOneName(path: string): string {
  return Buffer.from(path).toString('latin1').replaceAll('/', '\0');
}
