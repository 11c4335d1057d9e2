/** True if set, false if unset (`-name`), text if `name=value`, and null if taken back (`!name`). */
export type Setting = [name: string, value: boolean | string | null];

export interface AttributeFile {
  rules: { pattern: string; line: number; settings: Setting[] }[];
  macros: Map<string, Setting[]>;
}

/** Git skips longer lines. */
const MAX_LINE_BYTES = 2047;
const MACRO = '[attr]';
const NAME = /^[\w.][\w.-]*$/;
const QUOTED = /^"((?:[^"\\]|\\[abfnrtv"\\]|\\[0-3][0-7]{2})*)"/;
const ESCAPES = new Map([...'abfnrtv'].map((letter, at) => [letter, '\x07\b\f\n\r\t\v'[at]]));

/** Reads the text of a `.gitattributes`. A line that Git would warn of and skip is skipped. */
export function parseAttributes(text: string): AttributeFile {
  const file: AttributeFile = { rules: [], macros: new Map() };
  for (const [line, written] of text.split('\n').entries()) {
    const body = written.replace(/^[ \t\r]+/, '');
    if (body === '' || body.startsWith('#') || Buffer.byteLength(written) > MAX_LINE_BYTES)
      continue;
    const [token = '', quoted] = QUOTED.exec(body) ?? /^[^ \t\r]+/.exec(body) ?? [];
    const pattern = quoted === undefined ? token : unquote(quoted);
    const settings = (body.slice(token.length).match(/[^ \t\r]+/g) ?? []).map(parseSetting);
    if (!settings.every(([name]) => NAME.test(name)) || pattern.startsWith('!')) continue;
    if (pattern.startsWith(MACRO) && pattern !== MACRO) {
      file.macros.set(pattern.slice(MACRO.length), settings);
    } else {
      file.rules.push({ pattern, line, settings });
    }
  }
  return file;
}

function parseSetting(word: string): Setting {
  const [head = '', ...value] = word.split('=');
  if (head.startsWith('-')) return [head.slice(1), false];
  if (head.startsWith('!')) return [head.slice(1), null];
  return [head, value.length === 0 || value.join('=')];
}

/** An octal escape is one byte of a character, so the work is done on bytes. */
function unquote(quoted: string): string {
  const bytes = Buffer.from(quoted)
    .toString('latin1')
    .replace(/\\([0-7]{3}|.)/g, (_, code: string) =>
      code.length === 3 ? String.fromCharCode(parseInt(code, 8)) : (ESCAPES.get(code) ?? code),
    );
  return Buffer.from(bytes, 'latin1').toString();
}
