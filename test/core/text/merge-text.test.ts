import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { hasConflictMarkers } from '../../../src/core/text/conflict-markers.ts';
import { mergeText } from '../../../src/core/text/merge-text.ts';
import { awkwardFile, crlf, ENCODINGS, FORMS, numbered, RUNS } from './samples.ts';

type Content = string | Uint8Array;
const LABELS = { mine: 'zoë:1', theirs: 'bob:2' };
const latin1 = ENCODINGS['Latin-1'];
const utf16 = ENCODINGS['UTF-16 LE'];

function merge(base: Content, mine: Content, theirs: Content) {
  const result = mergeText(Buffer.from(base), Buffer.from(mine), Buffer.from(theirs), LABELS);
  return result && { bytes: Buffer.from(result.bytes), conflicts: result.conflicts };
}

function expectClean(base: Content, mine: Content, theirs: Content, expected: Content) {
  const clean = { bytes: Buffer.from(expected), conflicts: 0 };
  expect(merge(base, mine, theirs)).toEqual(clean);
  expect(merge(base, theirs, mine)).toEqual(clean);
}

/** One letter stands for one line. */
const lines = (letters: string) => letters.replace(/./g, '$&\n');
const conflict = (mine: string, theirs: string) =>
  `<<<<<<< zoë:1\n${lines(mine)}=======\n${lines(theirs)}>>>>>>> bob:2\n`;

describe('clean merges', () => {
  test.each([
    ['edits one line apart', 'abc', 'Abc', 'abC', 'AbC'],
    ['an insertion and a deletion', 'abcd', 'aXbcd', 'abc', 'aXbc'],
    ['the same edit on both sides', 'abcde', 'aXcde', 'aXcdE', 'aXcdE'],
    ['the same insertion among repeats', 'axbbcd', 'Axbbbcd', 'axbbbcD', 'AxbbbcD'],
    ['overwritten values in a column', '0000000', '1010000', '0000101', '1010101'],
    ['the same file added twice', '', 'ab', 'ab', 'ab'],
  ])('%s', (_, base, mine, theirs, expected) => {
    expectClean(lines(base), lines(mine), lines(theirs), lines(expected));
  });

  test('a final newline is kept missing, added or removed', () => {
    expectClean('a\nb\nc', 'A\nb\nc', 'a\nb\nC', 'A\nb\nC');
    expectClean('a\nb\nc', 'A\nb\nc', 'a\nb\nc\n', 'A\nb\nc\n');
    expectClean('a\nb\nc\n', 'A\nb\nc\n', 'a\nb\nc', 'A\nb\nc');
  });

  test('any edits to separate parts of a file are all kept', () => {
    const edit = fc.constantFrom('keep', 'delete', 'replace', 'insert');
    const edits = fc.array(fc.tuple(edit, fc.constantFrom('mine', 'theirs')), { minLength: 1 });
    fc.assert(
      fc.property(edits, (plan) => {
        const file = (...sides: string[]) =>
          plan
            .map(([kind, side], n) => {
              const [old, made] = [`old ${n}\n`, `new ${n}\n`];
              const forms = { keep: old, delete: '', replace: made, insert: old + made };
              return `${sides.includes(side) ? forms[kind] : old}fence ${n}\n`;
            })
            .join('');
        expectClean(file(), file('mine'), file('theirs'), file('mine', 'theirs'));
      }),
      RUNS,
    );
  });

  test('a 200,000-line rewrite merges with an edit outside it', () => {
    const [before, after] = ['old', 'new'].map((word) => numbered(200_000, word).join(''));
    const result = merge(`a\nb\n${before}`, `a\nb\n${after}`, `A\nb\n${before}`);
    expect(result?.bytes.equals(Buffer.from(`A\nb\n${after}`))).toBe(true);
  });
});

describe('conflicts', () => {
  test.each([
    ['one line edited twice', 'abc', 'aXc', 'aYc', `a\n${conflict('X', 'Y')}c\n`, 1],
    ['an edit against a deletion', 'abc', 'aXc', 'ac', `a\n${conflict('X', '')}c\n`, 1],
    ['edits that touch', 'ab', 'Xb', 'aY', conflict('Xb', 'aY'), 1],
    ['two insertions at one place', 'a', 'aX', 'aY', `a\n${conflict('X', 'Y')}`, 1],
    ['add/add marks only what differs', '', 'aXc', 'aYc', `a\n${conflict('X', 'Y')}c\n`, 1],
    ['near differences are one conflict', '', 'XabcX', 'YabcY', conflict('XabcX', 'YabcY'), 1],
    [
      'far ones are two',
      '',
      'XabcdX',
      'YabcdY',
      conflict('X', 'Y') + lines('abcd') + conflict('X', 'Y'),
      2,
    ],
  ])('%s', (_, base, mine, theirs, text, conflicts) => {
    const result = merge(lines(base), lines(mine), lines(theirs));
    expect(result).toEqual({ bytes: Buffer.from(text), conflicts });
  });

  test.each(FORMS)('markers are written in $name, each on its own line', ({ write }) => {
    const result = merge(write('é\nb'), write('é\nX'), write('é\nY'));
    expect(result).toEqual({ bytes: write(`é\n${conflict('X', 'Y')}`), conflicts: 1 });
  });

  test('a label cannot break its line or the encoding', () => {
    const [base, mine, theirs] = ['é\n', 'à\n', 'ü\n'].map(latin1);
    const result = mergeText(base, mine, theirs, { mine: 'a\nb', theirs: '李' });
    expect(result?.bytes).toEqual(latin1('<<<<<<< a b\nà\n=======\nü\n>>>>>>> ?\n'));
  });

  test('a binary side gives null', () => {
    expect(merge('\0', 'a', 'b')).toBeNull();
    expect(merge('a', '\0', 'a')).toBeNull();
    expect(merge('a', 'a', '\0')).toBeNull();
  });
});

describe('line ends and encodings', () => {
  test.each(FORMS)('$name keeps its bytes', ({ write }) => {
    expectClean(write('a\né\nc'), write('À\né\nc'), write('a\né\nü'), write('À\né\nü'));
  });

  test.each(FORMS)('converting from $name to any other form merges with an edit', (from) => {
    const [base, edited] = ['café\nb\nc\n', 'café\nnaïve\nnew\nc\n'];
    for (const to of FORMS) {
      expectClean(from.write(base), to.write(base), from.write(edited), to.write(edited));
    }
  });

  test('a side may convert and edit at once', () => {
    expectClean(lines('abc'), utf16(crlf(lines('Abc'))), lines('abCD'), utf16(crlf(lines('AbCD'))));
  });

  test('mixed line ends stay as they are', () => {
    expectClean('a\r\nb\nc\r\nd\n', 'A\nb\nc\r\nd\n', 'a\r\nb\nc\r\nD\r\n', 'A\nb\nc\r\nD\r\n');
  });

  test("changing one line's end is not a conversion", () => {
    expectClean('a\nb\nc\n', 'a\r\nb\nc\n', 'a\nb\nC\n', 'a\r\nb\nC\n');
  });

  test('making mixed line ends uniform is one', () => {
    expectClean('a\r\nb\nc\r\n', 'a\nb\nc\n', 'a\r\nb\nC\r\n', 'a\nb\nC\n');
  });

  test('two files added with different line ends merge', () => {
    expectClean('', 'a\nb\n', 'a\r\nb\r\n', 'a\nb\n');
  });

  test('a conversion to Latin-1 gives way to characters that it cannot hold', () => {
    expectClean('é\nb\n', latin1('é\nb\n'), 'é\n李\n', 'é\n李\n');
  });

  test('a Latin-1 line in a UTF-8 file converts nothing else', () => {
    const mixed = (rest: string) => Buffer.concat([latin1('é\n'), Buffer.from(rest)]);
    expectClean('a\nü\nc\n', mixed('ü\nc\n'), 'a\nü\nñ\n', mixed('ü\nñ\n'));
    expectClean('é\nü\nc\n', mixed('ü\nc\n'), 'é\nü\nñ\n', mixed('ü\nñ\n'));
  });

  test('Shift JIS merges as bytes, and is never converted by guessing', () => {
    const base = latin1('\x82\xa0\nb\nc\n');
    const edited = latin1('\x82\xa0\nb\n\x82\xa2\n');
    expectClean(base, latin1('\x82\xa4\nb\nc\n'), edited, latin1('\x82\xa4\nb\n\x82\xa2\n'));
    expect(merge(base, utf16('あ\nb\nc\n'), edited)).toBeNull();
    expectClean(base, utf16('あ\nb\nc\n'), latin1('\x82\xa0\nb\nC\n'), utf16('あ\nb\nC\n'));
  });
});

test('swapping sides changes no clean result, and markers appear exactly with conflicts', () => {
  fc.assert(
    fc.property(awkwardFile, awkwardFile, awkwardFile, awkwardFile, (base, head, tail, other) => {
      const grown = [Buffer.concat([head, base]), Buffer.concat([base, tail])];
      for (const [mine, theirs] of [grown, [head, other], [grown[1], other]]) {
        const [forward, backward] = [merge(base, mine, theirs), merge(base, theirs, mine)];
        expect(backward === null).toBe(forward === null);
        if (forward === null) continue;
        expect(hasConflictMarkers(forward.bytes)).toBe(forward.conflicts > 0);
        if (forward.conflicts === 0 || backward?.conflicts === 0) expect(backward).toEqual(forward);
      }
    }),
    { ...RUNS, numRuns: 1000 },
  );
});
