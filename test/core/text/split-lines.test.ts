import fc from 'fast-check';
import { expect, test } from 'vitest';
import { joinLines } from '../../../src/core/text/join-lines.ts';
import { readableLine, splitLines } from '../../../src/core/text/split-lines.ts';
import { awkwardFile, ENCODINGS, FORMS, RUNS } from './samples.ts';

function shown(bytes: Uint8Array): string[] | undefined {
  const file = splitLines(bytes);
  return file?.lines.map((line) => readableLine(file, line));
}

test('lines keep their ends, and only LF ends one', () => {
  expect(splitLines(Buffer.from('a\r\n\nb\rc'))?.lines).toEqual(['a\r\n', '\n', 'b\rc']);
  expect(splitLines(new Uint8Array())?.lines).toEqual([]);
});

test.each(FORMS)('$name is read by line', ({ write }) => {
  expect(shown(write('café\n\tb\n'))).toEqual(['café', '\tb']);
});

test('a line is the same string in every Unicode encoding', () => {
  const text = 'Ċ上😀\nb';
  for (const name of ['UTF-8 with a BOM', 'UTF-16 LE', 'UTF-16 BE'] as const) {
    expect(splitLines(ENCODINGS[name](text))?.lines).toEqual(splitLines(Buffer.from(text))?.lines);
  }
});

test('whatever counts as text is joined into the same bytes, and is left unchanged', () => {
  const mark = fc.constantFrom([], [0xef, 0xbb, 0xbf], [0xff, 0xfe], [0xfe, 0xff]);
  const noise = fc
    .tuple(mark, mark, fc.uint8Array())
    .map(([first, second, rest]) => Buffer.from([...first, ...second, ...rest]));
  fc.assert(
    fc.property(fc.oneof(awkwardFile, noise), (bytes) => {
      const file = splitLines(bytes);
      if (file !== null) expect(joinLines(file)).toEqual(bytes);
    }),
    { ...RUNS, numRuns: 2000 },
  );
});

test.each([
  ['a zero byte, however late', Buffer.from(`${'a\n'.repeat(9000)}\0`)],
  ['UTF-16 without a BOM', Buffer.from('ab\n', 'utf16le')],
  ['UTF-16 cut in the middle of a unit', Buffer.from([0xff, 0xfe, 0x61, 0, 0x62])],
  ['half a surrogate pair', ENCODINGS['UTF-16 LE']('\ud83d\n')],
  ['UTF-32', Buffer.from([0xff, 0xfe, 0, 0, 0x61, 0, 0, 0])],
  ['more than five million lines', Buffer.alloc(5_000_001, '\n')],
])('%s is binary', (_, bytes) => {
  expect(splitLines(bytes)).toBeNull();
});

test('one stray byte does not garble the other lines', () => {
  expect(shown(Buffer.concat([Buffer.from('李\n'), Buffer.from([0x80])]))).toEqual(['李', '€']);
});

test('control characters never reach a terminal', () => {
  expect(shown(Buffer.from('\x1b[2J\rx\u009b\n'))).toEqual(['␛[2J␍x\ufffd']);
});
