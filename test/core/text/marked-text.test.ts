import { expect, test } from 'vitest';
import { MarkedText } from '../../../src/core/text/marked-text.ts';
import { mergeText } from '../../../src/core/text/merge-text.ts';
import { mergeWords } from '../../../src/core/text/merge-words.ts';
import { seeded } from '../../support/seeded.ts';

const LABELS = { mine: 'me', theirs: 'you' };
const WITH_BASE = { ...LABELS, base: 'base' };

function merged(texts: string[], labels = LABELS, encoding: BufferEncoding = 'utf8') {
  const [base, mine, theirs] = texts.map((text) => Buffer.from(text, encoding));
  const { bytes, conflicts } = mergeText(base, mine, theirs, labels)!;
  const text = MarkedText.read(bytes, { base, mine, theirs })!;
  return { bytes: Buffer.from(bytes), conflicts, text };
}

test('a label for the base shows its lines, beside the whole of each side', () => {
  expect(merged(['a\nb', 'x\nm', 'x\nt'], WITH_BASE).bytes.toString()).toBe(
    '<<<<<<< me\nx\nm\n||||||| base\na\nb\n=======\nx\nt\n>>>>>>> you\n',
  );
});

test.each([
  ['no last line end', 'utf8', ['a b', 'A b', 'a B'], 'A B'],
  ['CRLF', 'utf8', ['a b\r\n', 'A b\r\n', 'a B\r\n'], 'A B\r\n'],
  ['lines next to each other', 'utf8', ['a\nb\n', 'A\nb\n', 'a\nB\n'], 'A\nB\n'],
  ['an underline', 'utf8', ['a\n=======\n', 'A\n=======\n', 'a\n=======x\n'], 'A\n=======x\n'],
  ['Latin-1', 'latin1', ['é b\n', 'è b\n', 'é ß\n'], 'è ß\n'],
  ['UTF-16', 'utf16le', ['\ufeffé b\n', '\ufeffè b\n', '\ufeffé 字\n'], '\ufeffè 字\n'],
] as const)('words merge with %s', (_, encoding, texts, expected) => {
  const { text } = merged([...texts], LABELS, encoding);
  const bytes = text.rewrite((hunk) => mergeWords({ ...hunk, base: hunk.base! }) as string[]);
  expect(Buffer.from(bytes).toString(encoding)).toBe(expected);
});

test('words do not merge inside one word, or beyond the bound', () => {
  expect(mergeWords({ base: ['cart\n'], mine: ['dart\n'], theirs: ['card\n'] })).toBe('overlap');
  const long = 'w '.repeat(1001);
  expect(mergeWords({ base: [long], mine: [`a ${long}`], theirs: [`${long}b`] })).toBe('too-large');
});

test('in random merges every hunk is found, and showing the base later equals showing it at once', () => {
  const random = seeded('hunks');
  const line = () => random.pick(['a\n', 'b\n', 'c\n', '=======\n', `${random.below(99)}\n`]);
  const edit = (lines: string[]) =>
    lines.flatMap((old) =>
      random.chance(0.8) ? [old] : random.pick([[], [line()], [old, line()]]),
    );
  for (let round = 0; round < 500; round++) {
    const base = Array.from({ length: 25 }, line);
    const texts = [base, edit(base), edit(base)].map((lines) => lines.join(''));
    const [{ text }, shown] = [merged(texts), merged(texts, WITH_BASE)];
    expect(text.hunks.length).toBe(shown.conflicts);
    const later = Buffer.from(text.rewrite((hunk) => text.withBase(hunk)));
    expect(later.toString()).toBe(shown.bytes.toString());
    expect(text.rewrite(({ mine }) => mine)).toEqual(shown.text.rewrite(({ mine }) => mine));
  }
});
