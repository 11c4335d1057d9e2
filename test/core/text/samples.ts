import fc from 'fast-check';

export const RUNS = { seed: 2004, numRuns: 300 };

/** Independent of the engine's encoders, so that a fault in them cannot cancel itself out. */
export const ENCODINGS = {
  'UTF-8': (text: string) => Buffer.from(text),
  'UTF-8 with a BOM': (text: string) => Buffer.from(`\ufeff${text}`),
  'Latin-1': (text: string) => Buffer.from(text, 'latin1'),
  'UTF-16 LE': (text: string) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  'UTF-16 BE': (text: string) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
};

export const crlf = (text: string) => text.replaceAll('\n', '\r\n');

/** Every encoding with either line end. */
export const FORMS = Object.entries(ENCODINGS).flatMap(([name, encode]) => [
  { name: `${name}, LF`, write: encode },
  { name: `${name}, CRLF`, write: (text: string) => encode(crlf(text)) },
]);

/** Few distinct lines, mixed line ends and perhaps no final newline: where mistakes show. */
export const awkwardText = fc
  .tuple(
    fc.array(fc.constantFrom('a\n', 'b\n', 'a\r\n', 'é\n', 'Ċ\r\n', '\n', '-- x\n', '\\ y\n'), {
      maxLength: 14,
    }),
    fc.constantFrom('', '', 'a', 'z\r'),
  )
  .map(([lines, last]) => lines.join('') + last);

export const awkwardFile = fc
  .tuple(awkwardText, fc.constantFrom(...Object.values(ENCODINGS)))
  .map(([text, encode]) => encode(text));

export const numbered = (count: number, word = 'line') =>
  Array.from({ length: count }, (_, n) => `${word} ${n}\n`);

/** Repeatable whole numbers below a bound. */
export function seededRandom(seed: number): (below: number) => number {
  return (below) => {
    seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0;
    return Math.floor((seed / 2 ** 32) * below);
  };
}
