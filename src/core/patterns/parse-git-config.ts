const ESCAPES: Record<string, string> = { n: '\n', t: '\t', b: '\b', '\n': '' };

/**
 * The settings in a Git configuration file, in order, named as `git config --list` names them. One
 * with no value is `true`. A line that makes no sense is passed over.
 */
export function* parseGitConfig(file: string): Generator<[name: string, value: string]> {
  const text = file.replace(/^\ufeff/, '').replaceAll('\r\n', '\n');
  const token =
    /\[([\w.-]+)(?:[ \t]+"((?:[^"\\\n]|\\.)*)")?\]|([a-z][\w-]*)[ \t]*(=?)|\s+|[^\n]+/iy;
  let section = '';
  for (let match; (match = token.exec(text));) {
    const [, heading, subsection, key, equals] = match;
    if (heading !== undefined) {
      section = heading.toLowerCase();
      if (subsection !== undefined) section += `.${subsection.replace(/\\(.)/g, '$1')}`;
    } else if (key !== undefined) {
      const { value, end } = equals
        ? readValue(text, token.lastIndex)
        : { value: 'true', end: token.lastIndex };
      token.lastIndex = end;
      yield [`${section}.${key.toLowerCase()}`, value];
    }
  }
}

function readValue(text: string, start: number): { value: string; end: number } {
  let [value, spaces, quoted, end] = ['', '', false, start];
  for (; end < text.length; end++) {
    const letter = text.charAt(end);
    if (letter === '\n' || (!quoted && (letter === '#' || letter === ';'))) break;
    if (!quoted && (letter === ' ' || letter === '\t')) {
      if (value !== '') spaces += letter;
      continue;
    }
    value += spaces;
    spaces = '';
    if (letter === '"') quoted = !quoted;
    else if (letter === '\\') value += ESCAPES[text.charAt(++end)] ?? text.charAt(end);
    else value += letter;
  }
  return { value, end };
}
