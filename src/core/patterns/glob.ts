// Git's wildcards, as gitignore(7) gives them. Patterns and paths have one character for each byte.

import { checkpoint } from '../../system/checkpoint.ts';

const CLASSES = new Map(
  Object.entries({
    alnum: /[a-zA-Z0-9]/,
    alpha: /[a-zA-Z]/,
    blank: /[ \t]/,
    cntrl: /[^ -~\x80-\xff]/,
    digit: /[0-9]/,
    graph: /[!-~]/,
    lower: /[a-z]/,
    print: /[ -~]/,
    punct: /[!-/:-@[-`{-~]/,
    space: /[ \t\n\r]/,
    upper: /[A-Z]/,
    xdigit: /[0-9a-fA-F]/,
  }),
);

/**
 * Only the last `*` and the last `**` are ever tried again: what an earlier one could take, the
 * later one can too. So no number of stars makes the work grow exponentially.
 */
export function matchesGlob(glob: string, path: string): boolean {
  let [g, p] = [0, 0];
  // For each kind of star, the place in the glob after it, and how far into the path it reaches.
  let [afterStar, starReach, afterGlobstar, globstarReach] = [-1, 0, -1, 0];
  for (;;) {
    checkpoint();
    if (glob[g] === '*') {
      const first = g;
      while (glob[g] === '*') g++;
      const isDouble = g - first > 1 && (first === 0 || glob[first - 1] === '/');
      if (isDouble && g === glob.length) return true;
      if (!isDouble || !(glob[g] === '/' || glob.startsWith('\\/', g))) {
        [afterStar, starReach] = [g, p];
        continue;
      }
      const mayBeEmpty = glob[g] === '/';
      g += mayBeEmpty ? 1 : 2;
      [afterStar, afterGlobstar, globstarReach] = [-1, g, p];
      if (mayBeEmpty) continue;
    } else if (p === path.length) {
      return g === glob.length;
    } else {
      const next = afterOne(glob, g, path.charAt(p));
      if (next >= 0) {
        if (path[p++] === '/') afterStar = -1;
        g = next;
        continue;
      }
    }

    if (afterStar >= 0 && path[starReach] !== '/') {
      g = afterStar;
      p = ++starReach;
    } else {
      globstarReach = path.indexOf('/', globstarReach) + 1;
      if (afterGlobstar < 0 || globstarReach === 0) return false;
      [g, p, afterStar] = [afterGlobstar, globstarReach, -1];
    }
  }
}

/** Pieces of text that every path matching `glob` must hold. */
export function literalsOf(glob: string): string[] {
  if (!/[*?[\\]/.test(glob)) return [glob];
  const literals: string[] = [];
  let literal = '';
  for (let at = 0; at < glob.length;) {
    const char = glob.charAt(at++);
    if (!'*?['.includes(char)) {
      literal += char === '\\' ? glob.charAt(at++) : char;
      continue;
    }
    if (literal) literals.push(literal);
    literal = '';
    if (char === '[') at = readBracket(glob, at, '')?.end ?? glob.length;
    // `**/` may match nothing, not even its slash.
    else if (char === '*' && glob[at - 2] === '*' && glob[at] === '/') at++;
  }
  return literal ? [...literals, literal] : literals;
}

/** Where the glob goes on if what is at `at` matches `char`, and otherwise -1. */
function afterOne(glob: string, at: number, char: string): number {
  const wanted = glob[at];
  if (wanted === '\\') return glob[at + 1] === char ? at + 2 : -1;
  if (wanted !== '?' && wanted !== '[') return wanted === char ? at + 1 : -1;
  if (char === '/') return -1;
  if (wanted === '?') return at + 1;
  const bracket = readBracket(glob, at + 1, char);
  return bracket?.matches ? bracket.end : -1;
}

/** Reads on from just after a `[`. Null if it is not well formed, and so matches nothing. */
function readBracket(glob: string, start: number, char: string) {
  const negated = glob[start] === '!' || glob[start] === '^';
  let at = negated ? start + 1 : start;
  const take = () => glob.charAt(glob[at] === '\\' ? (at += 2) - 1 : at++);
  let [found, rangeStart, close] = [false, '', 0];
  do {
    checkpoint();
    if (close <= at + 1) close = glob.indexOf(']', at + 1);
    if (close < 0) return null;
    if (glob[at] === '-' && rangeStart && glob[at + 1] !== ']') {
      at++;
      const rangeEnd = take();
      found ||= rangeStart <= char && char <= rangeEnd;
      rangeStart = '';
    } else if (glob.startsWith('[:', at) && close > at + 2 && glob[close - 1] === ':') {
      const members = CLASSES.get(glob.slice(at + 2, close - 1));
      if (!members) return null;
      found ||= members.test(char);
      [at, rangeStart] = [close + 1, ''];
    } else {
      rangeStart = take();
      found ||= rangeStart === char;
    }
  } while (glob[at] !== ']');
  return { end: at + 1, matches: found !== negated };
}
