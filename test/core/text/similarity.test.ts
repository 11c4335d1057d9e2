import fc from 'fast-check';
import { expect, test } from 'vitest';
import { fingerprint, similarity } from '../../../src/core/text/similarity.ts';
import { awkwardFile, crlf, ENCODINGS, numbered, RUNS, seededRandom } from './samples.ts';

const score = (a: string | Uint8Array, b: string | Uint8Array) =>
  similarity(fingerprint(Buffer.from(a)), fingerprint(Buffer.from(b)));

function noise(seed: number, length: number): Uint8Array {
  const random = seededRandom(seed);
  return Uint8Array.from({ length }, () => random(256));
}

test('is symmetric, lies between 0 and 1, and is 1 for a copy', () => {
  fc.assert(
    fc.property(awkwardFile, awkwardFile, (a, b) => {
      expect(score(a, a)).toBe(1);
      expect(score(a, b)).toBe(score(b, a));
      expect(score(a, b)).toBeGreaterThanOrEqual(0);
      expect(score(a, b)).toBeLessThanOrEqual(1);
    }),
    RUNS,
  );
});

test('is blind to line ends, a final newline and the Unicode encoding', () => {
  const text = numbered(20, 'é').join('');
  expect(score(text, ENCODINGS['UTF-16 BE'](crlf(text.trimEnd())))).toBe(1);
});

test.each([100, 100_000])('measures the share kept of %i lines', (count) => {
  const old = numbered(count);
  const edited = old.map((line, n) => (n % 4 ? line : line.toUpperCase()));
  expect(score(old.join(''), edited.join(''))).toBeCloseTo(0.75, 1);
  expect(score(old.join(''), old.slice(count / 2).join(''))).toBeCloseTo(0.5, 1);
});

test('unrelated files have nothing in common', () => {
  expect(score('one\n\n\ntwo\n', 'three\n\n\nfour\n')).toBe(0);
  expect(score('', 'a\n')).toBe(0);
  expect(score(noise(1, 100_000), noise(2, 100_000))).toBeLessThan(0.01);
});

test('an insertion hardly changes a binary file or one long line', () => {
  const binary = noise(1, 100_000);
  expect(score(binary, Buffer.concat([noise(2, 7), binary]))).toBeGreaterThan(0.95);
  const line = numbered(2000).join('').replaceAll('\n', ';');
  expect(score(line, `start;${line}`)).toBeGreaterThan(0.95);
});

test('the fingerprint of a large file stays small', () => {
  expect(fingerprint(noise(1, 2_000_000)).hashes.length).toBeLessThanOrEqual(1024);
});
