/** Control characters, and those that reorder the text around them. */
const UNSAFE = /[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu;
/** Much quicker to look for, and most text has none. */
const [UNUSUAL, UNUSUAL_IN_PROSE] = [/[^ -~]/, /[^\t\n -~]/];

function escaped(char: string): string {
  return `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`;
}

/** Text from other people, made unable to drive a terminal. */
export function printable(text: string, { multiline = false } = {}): string {
  if (!(multiline ? UNUSUAL_IN_PROSE : UNUSUAL).test(text)) return text;
  return text.replace(UNSAFE, (char) => {
    if (char === '\n' || char === '\t') return multiline ? char : JSON.stringify(char).slice(1, -1);
    return escaped(char);
  });
}

/** One line of JSON. Escaping changes nothing for a parser, and makes it safe to print. */
export function printableJson(value: unknown): string {
  return `${JSON.stringify(value).replace(UNSAFE, escaped)}\n`;
}
