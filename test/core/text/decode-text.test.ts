import { expect, test } from 'vitest';
import { decodeText } from '../../../src/core/text/decode-text.ts';
import { FORMS } from './samples.ts';

test.each(FORMS)('reads $name', ({ write }) => {
  expect(decodeText(write('*.log\ncafé/\n'))).toBe('*.log\ncafé/\n');
  expect(decodeText(write(''))).toBe('');
});

test.each(['x', '*.log\n', 'Исправить ошибку\n'])('reads %j in UTF-16 without a BOM', (text) => {
  expect(decodeText(Buffer.from(text, 'utf16le'))).toBe(text);
  expect(decodeText(Buffer.from(text, 'utf16le').swap16())).toBe(text);
});

test('one zero byte does not make a file UTF-16', () => {
  const text = 'a message that has a stray\0 byte in it';
  expect(decodeText(Buffer.from(text))).toBe(text);
});

test('bytes that are not UTF-8 are Windows-1252', () => {
  expect(decodeText(Uint8Array.of(0x93, 0x80, 0x35, 0x94, 0x9f, 0xe9))).toBe('“€5”Ÿé');
});

test('a replacement character is valid UTF-8', () => {
  expect(decodeText(Buffer.from('é\ufffd'))).toBe('é\ufffd');
});

test('a line that is not UTF-8 is named, and does not garble the others', () => {
  const guessed = [];
  const bytes = Buffer.concat([Buffer.from('café\n'), Buffer.from('thé\n', 'latin1')]);
  expect(decodeText(bytes, (line) => guessed.push(line))).toBe('café\nthé\n');
  expect(guessed).toEqual([2]);
});

test('carriage returns end lines only where nothing else does', () => {
  expect(decodeText(Buffer.from('*.log\rbuild/\r'))).toBe('*.log\nbuild/\n');
  expect(decodeText(Buffer.from('Icon\r\r\n'))).toBe('Icon\r\n');
});
