// POSIX regular expressions, with the GNU additions that `git grep` takes, in JavaScript's syntax.

const WORD = String.raw`[\p{L}\p{N}_]`;
const [WORD_START, WORD_END] = [`(?<!${WORD})(?=${WORD})`, `(?<=${WORD})(?!${WORD})`];

const ESCAPES: Partial<Record<string, string>> = {
  w: WORD,
  W: String.raw`[^\p{L}\p{N}_]`,
  s: String.raw`\s`,
  S: String.raw`\S`,
  b: `(?:${WORD_START}|${WORD_END})`,
  B: `(?:(?<=${WORD})(?=${WORD})|(?<!${WORD})(?!${WORD}))`,
  '<': WORD_START,
  '>': WORD_END,
  '`': '^',
  "'": '$',
};

const CLASSES: Partial<Record<string, string>> = {
  alnum: String.raw`\p{L}\p{Nd}`,
  alpha: String.raw`\p{L}`,
  blank: String.raw` \t`,
  cntrl: String.raw`\p{Cc}`,
  digit: '0-9',
  graph: String.raw`\p{L}\p{M}\p{N}\p{P}\p{S}`,
  lower: String.raw`\p{Ll}`,
  print: String.raw`\P{Cc}`,
  punct: String.raw`\p{P}\p{S}`,
  space: String.raw`\s`,
  upper: String.raw`\p{Lu}`,
  xdigit: '0-9a-fA-F',
};

/** A bracket expression, an escaped character, or any other. */
const TOKEN = /\[\^?\]?(?:\[:[a-z]+:\]|[^\]])*\]|\\.|./gsu;

export function literalRegex(text: string): string {
  return text.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&');
}

/** Throws a `SyntaxError` for some bad patterns, and leaves the rest to `RegExp`. */
export function posixRegex(pattern: string, isExtended: boolean): string {
  const tokens: string[] = pattern.match(TOKEN) ?? [];
  /** In a basic expression these act only with a backslash, and in an extended one only without. */
  const operator = (char: string) => (isExtended ? char : `\\${char}`);
  /** The pieces of each group that is open, and of the whole before them. */
  const outer: string[][] = [];
  let pieces: string[] = [];

  for (let token = tokens.shift(); token !== undefined; token = tokens.shift()) {
    const last = pieces.at(-1);
    const isAtStart = last === undefined || last === '|';
    const isRepeat = ['*', ...['+', '?', '{'].map(operator)].includes(token);
    if (isRepeat && !isAtStart && last !== '^') {
      const times = token === operator('{') ? interval(tokens, operator('}')) : token.slice(-1);
      pieces.push(`(?:${pieces.pop()})${times}`);
    } else if (isRepeat && isExtended) {
      throw new SyntaxError(`there is nothing before ${token} to repeat`);
    } else if (token === operator('(')) {
      outer.push(pieces);
      pieces = [];
    } else if (token === operator(')') && (outer.length > 0 || !isExtended)) {
      const around = outer.pop();
      if (!around) throw new SyntaxError('it closes a group that is not open');
      around.push(`(${pieces.join('')})`);
      pieces = around;
    } else if (token === operator('|')) {
      pieces.push('|');
    } else if (token === '^') {
      pieces.push(isExtended || isAtStart ? '^' : '\\^');
    } else if (token === '$') {
      const isAtEnd = [undefined, '\\)', '\\|'].includes(tokens[0]);
      pieces.push(isExtended || isAtEnd ? '$' : '\\$');
    } else {
      pieces.push(atom(token));
    }
  }
  if (outer.length > 0) throw new SyntaxError('a group is not closed');
  return pieces.join('');
}

/** Takes the rest of `{2,5}` off the tokens. */
function interval(tokens: string[], closing: string): string {
  const inside = tokens
    .splice(0, tokens.indexOf(closing) + 1)
    .slice(0, -1)
    .join('');
  if (!/^(\d+|\d*,\d*)$/.test(inside)) throw new SyntaxError('braces must hold a count');
  return `{${inside.replace(/^,/, '0,')}}`;
}

function atom(token: string): string {
  if (token === '\\') throw new SyntaxError('it ends with a backslash');
  if (['[', '[]', '[^]'].includes(token)) throw new SyntaxError('a [ is not closed');
  if (token === '.') return '[^\\x00]';
  if (/^\\[1-9]$/.test(token)) return `(?:${token})`;
  if (token.startsWith('\\')) return ESCAPES[token.slice(1)] ?? literalRegex(token.slice(1));
  if (!token.startsWith('[')) return literalRegex(token);
  const inside = token.slice(1, -1).replace(/\[:([a-z]+):\]|[[\\\]]/g, (char, name?: string) => {
    const written =
      name === undefined ? `\\${char}` : Object.hasOwn(CLASSES, name) && CLASSES[name];
    if (!written) throw new SyntaxError(`there is no class ${char}`);
    return written;
  });
  return `[${inside}]`;
}
